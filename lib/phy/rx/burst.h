#pragma once

#include <optional>

#include "phy/dsp/samples.h"
#include "phy/mac/link_event.h"

namespace sparc {

// A burst as it was received, at two samples per symbol and with I and Q the right way round.
struct Burst {
    size_t code = 0;  // its index among the finder's formats
    Samples samples;
    size_t start = 0;      // the index of the first symbol's centre: at least timing_margin()
    double frequency = 0;  // cycles per symbol
    Reception reception;
    bool doubtful = false;       // it may be noise, and is worth no event unless it decodes
    bool first_swapped = false;  // no earlier burst had I and Q swapped
    std::optional<uint64_t> other_signature;  // if another code made it; then no samples are kept
};

}  // namespace sparc
