#pragma once

#include <array>
#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// A symbol-spaced model of the channel's echoes, and the soft-cancelling equaliser that undoes it.
//
// Everything works from `guess`, what is known of the sent symbols: exact at preamble and pilots,
// and elsewhere zero or the decoder's soft estimate.
class Equaliser {
public:
    // Symbols either way, since the detector takes the strongest path, which need not be the first.
    static constexpr int kReach = 24;

    explicit Equaliser(float gain = 1) { taps_[kReach] = gain; }

    float power_gain() const { return energy(taps_.data(), taps_.size()); }

    // What the channel makes of `guess`.
    Samples predict(const Samples& guess) const;

    // The variance that each received symbol has about predict(), without the noise, given that of
    // each sent symbol about its guess.
    std::vector<float> spread(const std::vector<float>& variances) const;

    // Fits the taps by weighted least squares. `error` is the received symbols less predict(), and
    // is kept so. Taps lost in their own uncertainty are dropped, so a flat channel costs nothing.
    // After the first `informative` symbols `guess` is zero but at `pilots`, which only the near
    // taps use.
    void fit(const Samples& guess, const std::vector<float>& weights, size_t informative,
             const std::vector<size_t>& pilots, Samples& error);

    // The error through the unbiased MMSE filter for a guess that is off by `variance`: what to add
    // to the guess. At variance 1 that is the usual linear equaliser; as the variance falls it
    // becomes the matched filter, which collects the echo's energy.
    Samples equalise(const Samples& error, float variance, float noise) const;

private:
    std::array<Sample, 2 * kReach + 1> taps_{};
};

}  // namespace sparc
