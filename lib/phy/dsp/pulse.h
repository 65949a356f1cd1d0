#pragma once

#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

constexpr double kRollOff = 0.25;
constexpr int kPulseReach = 8;  // symbols on either side of the pulse's centre
constexpr int kMaxSps = 64;

// Returns sps, or throws std::invalid_argument.
int checked_sps(int sps);

// The root-raised-cosine pulse of unit energy, `time` symbols from its centre.
float pulse(double time);

// Its Fourier transform, at `frequency` cycles per symbol. The band is where that is not zero.
float pulse_spectrum(double frequency);

// Symbols to samples at the same mean power. Symbol k peaks at sample (k + kPulseReach) sps, and
// both tails are included.
Samples shape(const Samples& symbols, int sps);

// The matched filter's output at `count` times, from samples at two per symbol. Times are in
// samples and need not be whole; each must lie at least kMatchedReach samples inside `samples`.
// `period` is 2 but for a clock offset.
constexpr int kMatchedReach = 2 * kPulseReach + 1;
Samples matched_filter(const Sample* samples, double first_time, double period, size_t count);

}  // namespace sparc
