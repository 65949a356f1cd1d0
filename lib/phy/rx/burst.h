#pragma once

#include <optional>

#include "phy/mac/link_event.h"
#include "phy/rx/search/detector.h"

namespace sparc {

// A burst as it was received, at two samples per symbol and with I and Q the right way round.
struct Burst {
    size_t code = 0;  // its index among the finder's formats
    Samples samples;
    size_t start = 0;  // the index of the first symbol's centre: at least timing_margin()
    Detection detection{};
    bool by_pilots = false;  // rather than by its sync word
    double max_ramp = 0;     // that its carrier may have, in cycles per symbol squared
    Reception reception;
    std::optional<uint64_t> other_signature;  // if another code made it; then no samples are kept
};

}  // namespace sparc
