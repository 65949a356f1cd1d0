#pragma once

#include <array>
#include <vector>

#include "phy/dsp.h"

namespace sparc {

// A short symbol-spaced model of the channel, and the soft-cancelling equaliser that undoes it.
//
// Everything works from `guess`, what is known of the sent symbols: exact at preamble and pilots,
// and elsewhere zero or the decoder's soft estimate.
class Equaliser {
public:
    // Taps ahead of the main path take the side lobes of an echo between two symbols.
    static constexpr int kTapsAhead = 3;
    static constexpr int kTaps = 10;

    explicit Equaliser(float gain = 1) { taps_[kTapsAhead] = gain; }

    float power_gain() const { return energy(taps_.data(), kTaps); }

    // What the channel makes of `guess`.
    Samples predict(const Samples& guess) const;

    // One over the variance of each received symbol about predict(), given the variance of each
    // sent symbol about its guess.
    std::vector<float> weights(const std::vector<float>& doubt, float noise) const;

    // Fits the taps by weighted least squares. `error` is the received symbols less predict(), and
    // is kept so. Taps lost in their own uncertainty are dropped, so a flat channel costs nothing.
    void fit(const Samples& guess, const std::vector<float>& weights, Samples& error);

    // The sent symbols at unit gain: the guess, plus the error through the unbiased MMSE filter
    // for a guess that is off by `doubt`. With doubt 1 that is the usual linear equaliser; as doubt
    // falls it becomes the matched filter, which collects the echo's energy.
    Samples equalise(const Samples& guess, const Samples& error, float doubt, float noise) const;

private:
    std::array<Sample, kTaps> taps_{};
};

}  // namespace sparc
