#pragma once

#include "codec/geometry.h"
#include "codec/kernel.h"
#include "codec/layers/bundles.h"
#include "codec/outer/ldpc/graph.h"

// Hard decisions on the sections of a layered code, and what the checks say of them.
namespace sparc {

// Each section's likeliest symbol.
extern Kernel<void(const Bundles& bundles, Symbol* symbols)> decide_bundles;

// XORs each of `count` bundles of symbols into the sums of its edge's two bundles of checks.
// powers[k] is alpha^k, up to the greatest exponent plus `bits`.
extern Kernel<void(const Edge* edges, size_t count, size_t lift, const Symbol* powers, size_t bits,
                   const Symbol* symbols, Symbol* sums)>
    add_to_checks;

}  // namespace sparc
