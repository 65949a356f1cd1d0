#pragma once

#include <optional>
#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// The rms amplitude around each of a burst's symbols, or nothing if it holds still. `kept` says how
// much of each symbol the blanker left.
//
// A codeword's power is the same throughout, so all symbols tell of the gain, not only the pilots.
// That follows a step or an AGC far faster than they could.
std::optional<std::vector<float>> moving_envelope(const Samples& symbols,
                                                  const std::vector<float>& kept);

// The largest difference in power between the parts before and after any point, in deviations.
// Steps well under `floor` do not count.
float largest_step(const Sample* symbols, const float* weights, size_t count, float floor = 0);

}  // namespace sparc
