#pragma once

#include "codec/matrix/circulant_product.h"
#include "codec/matrix/design_matrix.h"

namespace sparc {

// The paper's equation 10: an array of row-permuted copies of one circulant matrix C, each
// multiplied by the phase of its block row and the phase of its section.
//
// A section is multiplied by C once, through the FFT, and the result is permuted into every block
// row. A permutation shuffles chunks of 16 samples and reorders their lanes, by one order that is
// rotated anew for each chunk. This is small to store, vectorises, and decodes like a fully random
// permutation. Less will not do: without the lane order nothing decodes, and without the rotations
// the sequences' own period of 16 survives and can make AMP diverge.
class CirculantMatrix final : public DesignMatrix {
public:
    // One permutation for each section and block row, in that order. With chunks of w samples,
    // sample c * w + l of the result is sample chunks[c] * w + lanes[(l + rotations[c]) % w].
    struct Draws {
        AlignedVector<uint16_t> chunks;
        AlignedVector<uint8_t> rotations, lanes;
    };

    // Lane l comes from lanes[l + rotation], or in an inverse from lanes[l] - rotation.
    struct Chunk {
        uint16_t source, rotation;
    };

    // The permutations of one sum. Its chunks are in the order of the result, and then of the
    // terms.
    struct Terms {
        size_t count;
        bool inverse;
        const Chunk* chunks;
        const uint8_t* lanes;  // each order twice over, so that a rotation needs no wrap
    };

    // `spectrum` holds the eigenvalues of C, with every scale factor.
    CirculantMatrix(const Geometry& geometry, AlignedVector<Sample> spectrum,
                    AlignedVector<Sample> row_phases, AlignedVector<Sample> section_phases,
                    const Draws& draws);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    bool centred_sections() const override { return geometry().antipodal(); }
    size_t scratch_floats() const override {
        return circulant_.floats() + std::max(circulant_.floats(), band_capacity());
    }

private:
    // In the order in which a product reads them, since they are too many for the L2 cache.
    struct Permutations {
        std::vector<Chunk> chunks;
        std::vector<uint8_t> lanes;
    };

    size_t size() const { return geometry().section_size; }
    size_t rows() const { return row_phases_.size(); }
    size_t chunk_size() const { return std::min(size(), kMaxLanes); }
    size_t chunks() const { return size() / chunk_size(); }

    // Of the forward product's sum over a block, in one block row.
    size_t first_term(const Block& block, size_t row) const {
        return block.first_section * rows() + row * block.sections;
    }

    void tabulate(const Draws& draws, const Block& block, size_t index, size_t row);
    void add_sum(const Permutations& table, size_t first, size_t count, const float* planar,
                 Sample phase, float* samples) const;

    AlignedVector<Sample> row_phases_, section_phases_;
    CirculantProduct circulant_;
    Permutations permutations_, inverses_;
};

}  // namespace sparc
