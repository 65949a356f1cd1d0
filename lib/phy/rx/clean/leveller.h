#pragma once

#include "phy/dsp/basics.h"

// Prepares samples at two per symbol for the search, whose thresholds assume unit power.
namespace sparc {

// Gain and DC are taken out over runs this short, so that a strong signal does not blind the
// search once it has ended.
constexpr size_t kLevellingRun = 64;

// out = x, with every run at zero mean and unit power, and impulses clipped. `count` is whole runs.
void level(Sample* out, const Sample* x, size_t count);

// How much of levelled samples is a narrow signal. Our symbols are uncorrelated, like noise, but a
// narrow signal is still correlated several symbols later.
float interference(const Sample* levelled, size_t count);

// From here on it needs excision. A tone 8 dB below all the rest reaches it; noise stays near
// 0.005.
constexpr float kMuchInterference = 0.05f;

}  // namespace sparc
