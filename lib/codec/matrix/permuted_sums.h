#pragma once

#include "codec/aligned.h"
#include "codec/geometry.h"
#include "codec/kernel.h"

namespace sparc {

// Sums of permuted complex vectors: the part of a CirculantMatrix that is done for each section and
// block row. Each target gains the sum of all sources, each under a permutation of its own, times
// the phases of source and target. In the adjoint, the phases are conjugated.
//
// A permutation shuffles chunks of 16 samples, and reorders the lanes within each. Every SIMD
// target can reorder 16 bytes in one step, but few can reorder 16 floats. So the sources are
// rounded to 16 bits, and a chunk is kept as four planes: the low and the high bytes of its real
// and imaginary parts. The planes are permuted and summed apart. Rounding errs by some 85 dB less
// than the largest source, and an exact sum takes a second turn for what the rounding left.
struct PermutedSums {
    static constexpr size_t kChunk = 16;  // or the whole of a shorter vector

    // Lane l comes from lanes[l + rotation], or in the adjoint from lanes[l] - rotation.
    struct Chunk {
        uint16_t source, rotation;
    };

    size_t size, sources, targets;
    const Sample *source_phases, *target_phases;
    const Chunk* chunks;   // for each target, chunk of the target, and source
    const uint8_t* lanes;  // for each target and source; twice over, so that no rotation wraps
    bool adjoint, exact;
};

// `scratch` is aligned, and as large as the sources.
extern Kernel<void(const PermutedSums& sums, const float* sources, float* targets, float* scratch)>
    add_permuted;

}  // namespace sparc
