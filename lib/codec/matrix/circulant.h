#pragma once

#include "codec/matrix/circulant_product.h"
#include "codec/matrix/design_matrix.h"
#include "codec/matrix/permuted_sums.h"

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

    // `spectrum` holds the eigenvalues of C, with every scale factor.
    CirculantMatrix(const Geometry& geometry, AlignedVector<Sample> spectrum,
                    AlignedVector<Sample> row_phases, AlignedVector<Sample> section_phases,
                    const Draws& draws);

    void forward(const Block& block, const float* beta, float* band,
                 float* scratch) const override {
        multiply_block(block, beta, band, scratch, true);
    }
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override {
        correlate_block(block, band, correlations, scratch, true);
    }
    void rough_forward(const Block& block, const float* beta, float* band,
                       float* scratch) const override {
        multiply_block(block, beta, band, scratch, false);
    }
    void rough_adjoint(const Block& block, const float* band, float* correlations,
                       float* scratch) const override {
        correlate_block(block, band, correlations, scratch, false);
    }
    bool centred_sections() const override { return geometry().antipodal(); }
    size_t scratch_floats() const override {
        return circulant_.floats() + std::max(circulant_.floats(), band_capacity());
    }

private:
    // In the order in which a product reads them, since they are too many for the L2 cache.
    struct Permutations {
        std::vector<PermutedSums::Chunk> chunks;
        std::vector<uint8_t> lanes;
    };

    size_t size() const { return geometry().section_size; }
    size_t rows() const { return row_phases_.size(); }
    size_t chunk_size() const { return std::min(size(), PermutedSums::kChunk); }
    size_t chunks() const { return size() / chunk_size(); }

    void tabulate(const Draws& draws, const Block& block, size_t index, size_t row);
    PermutedSums sums_of(const Block& block, bool adjoint, bool exact) const;
    void multiply_block(const Block& block, const float* beta, float* band, float* scratch,
                        bool exact) const;
    void correlate_block(const Block& block, const float* band, float* correlations, float* scratch,
                         bool exact) const;

    AlignedVector<Sample> row_phases_, section_phases_;
    CirculantProduct circulant_;
    Permutations permutations_, inverses_;
};

}  // namespace sparc
