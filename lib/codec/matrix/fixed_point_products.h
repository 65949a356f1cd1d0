#pragma once

#include "codec/aligned.h"
#include "codec/geometry.h"

namespace sparc {

struct Block;

// A section must fill the widest vector. In one of over 1024 entries, the likelihoods that round to
// zero could add up to several per cent.
inline bool fits_fixed_point(const Geometry& geometry) {
    return geometry.section_reals() >= kMaxFixedPointLanes && geometry.section_reals() <= 1024;
}

// A design matrix's products on entries of 16 bits, with the bands that they work on. One for each
// thread. `steps` says how many of an entry's integer steps make one unit. Entries are aligned.
class FixedPointProducts {
public:
    virtual ~FixedPointProducts() = default;

    // Takes the band for the adjoint products that follow. It must not change meanwhile.
    virtual void load(const float* band, float steps) = 0;

    // correlations = A* band, over the block. They need room for block_capacity() entries.
    virtual void adjoint(const Block& block, int16_t* correlations) = 0;

    // Adds A beta, over the block, to a sum. Its terms are entries of beta with random signs, so
    // they must be small enough for that to fit in 16 bits.
    virtual void forward(const Block& block, const int16_t* beta) = 0;

    // Moves that sum to `band`, and starts it anew.
    virtual void unload(float steps, float* band) = 0;

    virtual size_t memory_bytes() const = 0;
};

}  // namespace sparc
