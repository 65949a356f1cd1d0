#pragma once

#include "phy/dsp.h"

namespace sparc {

// Turns `symbols` onto the phase of `expected`, which holds what is known of them so far, and
// returns the frequency offset that it found, in cycles per symbol. `weights` is one over the
// variance of each symbol about its expected value.
//
// After the offset is gone, the phase is taken for a random walk, and smoothed in both directions
// with von Mises beliefs (a complex number: its angle the mean, its magnitude the certainty). The
// walk's step is not known, so the likeliest of several is used: a clean oscillator is averaged
// over the whole burst, and a noisy one is followed.
double track_carrier(Samples& symbols, const Samples& expected, const std::vector<float>& weights);

}  // namespace sparc
