#pragma once

#include "phy/dsp.h"

// Prepares samples at two per symbol for the search, whose thresholds assume unit power.
namespace sparc {

// Gain and DC are taken out over runs this short, so that a strong signal does not blind the
// search once it has ended.
constexpr size_t kLevellingRun = 64;

// out = x, with every run at zero mean and unit power, and impulses clipped. `count` is whole runs.
void level(Sample* out, const Sample* x, size_t count);

// Whether levelled samples hold enough of a narrow signal to need excision. Our symbols are
// uncorrelated, like noise, but a narrow signal is still correlated several symbols later.
bool holds_interference(const Sample* levelled, size_t count);

}  // namespace sparc
