#pragma once

#include <vector>

#include "phy/rx/channel/fading.h"

namespace sparc {

// out += scale x, that much later.
void add_delayed(Samples& out, const Samples& x, int delay, Sample scale);

// The channel's echoes as a tapped delay line. A tap has a part that holds still, and may have one
// that fades.
//
// Everything works from `guess`, what is known of the sent signal: exact at preamble and pilots,
// and elsewhere zero or the decoder's estimate.
class Multipath {
public:
    // One path of this gain, with `reach` empty taps on either side, since the detector takes the
    // strongest path, which need not be the first.
    Multipath(int reach, float gain) : reach_(reach), taps_(2 * reach + 1) { taps_[reach] = gain; }

    int reach() const { return reach_; }
    const Samples& still_taps() const { return taps_; }  // from the delay -reach() on
    const Fading& fading() const { return fading_; }
    Fading& fading() { return fading_; }

    float power_gain() const { return energy(taps_.data(), taps_.size()) + fading_.power_gain(); }

    // The share of the still taps' power that is not in the main path.
    float echo_share() const {
        return 1 - power(taps_[reach_]) / energy(taps_.data(), taps_.size());
    }

    // Hands the taps up to `reach` over to fading(), for `count` samples at `sps` a symbol. Their
    // gains are then unknown until it is fitted. Later taps are dropped.
    void let_fade(size_t count, int sps, int reach);

    // What the channel makes of `guess`.
    Samples predict(const Samples& guess) const;

    // The variance that each received symbol has about predict(), without the noise, given that of
    // each sent symbol about its guess.
    std::vector<float> spread(const std::vector<float>& variances) const;

    // Fits still, symbol-spaced taps by weighted least squares. `error` is the received symbols
    // less predict(), and is kept so. Taps lost in their own uncertainty are dropped, so a flat
    // channel costs nothing. After the first `informative` symbols `guess` is zero but at `pilots`,
    // which only the near taps use.
    void fit(const Samples& guess, const std::vector<float>& weights, size_t informative,
             const std::vector<size_t>& pilots, Samples& error);

    // Fits still taps a sample apart, at `sps` samples a symbol, by matching pursuit. It needs all
    // of the sent signal, and in return can search hundreds of taps for the few that matter.
    // Returns the error that is left.
    Samples pursue(const Samples& sent, const Samples& received, int sps);

private:
    int reach_;
    Samples taps_;
    Fading fading_;
};

}  // namespace sparc
