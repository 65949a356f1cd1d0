#pragma once

#include "phy/dsp/basics.h"

namespace sparc {

// Samples per symbol at which a parabola through three of them finds a peak to within 0.05 %.
constexpr int kPeakSps = 8;

// Subtracts a pulse of the signal's own bandwidth at every peak above `limit`, until none is left.
// That suits peaks which are few or barely too high. Returns whether there was any.
bool cancel_peaks(Samples& signal, float limit);

}  // namespace sparc
