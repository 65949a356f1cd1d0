#pragma once

#include "phy/burst_format.h"

namespace sparc {

// The most that the carrier may move during a burst, in cycles per symbol.
constexpr double kMaxSweep = 0.12;

// How fast a burst's carrier moves, in cycles per symbol squared, as Doppler shift does during a
// satellite's pass. Zero unless the pilots clearly say otherwise.
//
// The turn from one pilot to the next is the frequency there, so along a ramp those turns form a
// tone. Its frequency is a first estimate, and the pilots' coherent sum picks the best one near it.
double estimate_ramp(const Samples& symbols, const BurstFormat& format);

}  // namespace sparc
