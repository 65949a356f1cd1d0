#pragma once

#include "codec/aligned.h"
#include "codec/kernel.h"
#include "codec/layers/bundles.h"

namespace sparc {

// A bundle of sections, as a bundle of checks sees it: an edge of the Tanner graph.
struct CheckEdge {
    const Log* likelihoods;
    const Log* from_other_check;
    Log* message;
    // For each row of the check, where the row starts that the edge's coefficient takes there. Null
    // if the coefficient is 1 and the shift 0.
    const uint16_t* rows;
    uint32_t shift, bundle;
};

constexpr size_t check_scratch_size(size_t edges, size_t table_size) {
    return edges * (round_up(2 * table_size, kMaxFixedPointLanes) + 2 * kMaxFixedPointLanes);
}

// Sends each edge the distribution of the other edges' sum.
extern Kernel<void(const CheckEdge* edges, size_t count, size_t symbols, size_t lift,
                   int16_t* scratch)>
    update_checks;

}  // namespace sparc
