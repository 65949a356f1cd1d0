#pragma once

#include "phy/dsp/smoother.h"

// Two models of the channel's complex gain along a burst.
namespace sparc {

struct GainTrack {
    double frequency;  // cycles per symbol
    Samples tuned;     // the symbols with that taken out
    Samples gains;     // of each block of those
    Samples left_out;  // the same from the other blocks alone; only for fading
};

// For a steady amplitude: gains of magnitude 1. `expected` holds what is known of the symbols so
// far, and `weights` one over the variance of each about that.
//
// After the offset is gone, the phase is taken for a random walk, and smoothed in both directions
// with von Mises beliefs (a complex number: its angle the mean, its magnitude the certainty). The
// walk's step is not known, so the likeliest of several is used: a clean oscillator is averaged
// over the whole burst, and a noisy one is followed.
GainTrack track_phase(const Samples& symbols, const Samples& expected,
                      const std::vector<float>& weights);

// For fading: any smooth gain, of mean power near 1.
GainTrack track_fading(const Samples& symbols, const Samples& expected,
                       const std::vector<float>& weights);

}  // namespace sparc
