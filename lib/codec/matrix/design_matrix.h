#pragma once

#include "codec/aligned.h"
#include "codec/geometry.h"
#include "codec/matrix/fixed_point_products.h"

#include <algorithm>
#include <memory>
#include <vector>

namespace sparc {

// Consecutive sections of one base-matrix column: the unit in which products are taken, so that
// adjoint, denoiser and forward product meet it in cache.
struct Block {
    size_t index;
    size_t column;
    size_t first_section;
    size_t sections;
};

// How many sections of `section_floats` each fill a third of the L1 cache.
constexpr size_t cached_sections(size_t section_floats) {
    return std::max<size_t>(1, 4096 / section_floats);
}

// A design matrix with columns of unit norm, as a real-linear map from sections to samples.
//
// A `band` holds the samples that the block's column reaches, real and imaginary parts in turn,
// padded to band_capacity() floats. Bands and scratch space are aligned. Matrices are immutable,
// so threads share one and bring their own scratch space.
class DesignMatrix {
public:
    virtual ~DesignMatrix() = default;

    // band += A beta, over the block. May spoil the band's padding.
    virtual void forward(const Block& block, const float* beta, float* band,
                         float* scratch) const = 0;

    // correlations = A* band, over the block. The band's padding must be zero, and `correlations`
    // aligned, with room for block_capacity() floats.
    virtual void adjoint(const Block& block, const float* band, float* correlations,
                         float* scratch) const = 0;

    // The same two for a decoder's iterations, where they may round at 80 dB below the signal.
    virtual void rough_forward(const Block& block, const float* beta, float* band,
                               float* scratch) const {
        forward(block, beta, band, scratch);
    }
    virtual void rough_adjoint(const Block& block, const float* band, float* correlations,
                               float* scratch) const {
        adjoint(block, band, correlations, scratch);
    }

    virtual size_t scratch_floats() const = 0;

    // Whether each block's columns are an orthonormal basis, so that its sections never interfere.
    virtual bool orthonormal_blocks() const { return false; }

    // Whether a section's columns sum to zero, and so correlate by -1 / (M - 1).
    virtual bool centred_sections() const { return false; }

    // Where columns are alike, AMP goes on after a stall by fitting the noise. Its errors then
    // exceed those it expects by about this share for each iteration, in simulation.
    virtual float overconfidence() const { return 0; }

    // The same products in 16 bits, where the family has them for this geometry.
    virtual bool has_fixed_point() const { return false; }
    virtual std::unique_ptr<FixedPointProducts> make_fixed_point() const { return nullptr; }

    // The whole products.
    void multiply(const float* beta, Sample* samples) const;
    void multiply_adjoint(const Sample* samples, float* beta) const;

    const Geometry& geometry() const { return geometry_; }
    const std::vector<Block>& blocks() const { return blocks_; }
    size_t block_capacity() const { return block_sections_ * geometry_.section_reals(); }
    size_t band_capacity() const { return band_capacity_; }

protected:
    // Bands are padded to a multiple of `band_multiple` floats, a power of two.
    DesignMatrix(const Geometry& geometry, size_t block_sections, size_t band_multiple);

    size_t block_sections() const { return block_sections_; }

    static void require_size(const char* table, size_t size, size_t expected);

private:
    Geometry geometry_;
    size_t block_sections_;
    size_t band_capacity_;
    std::vector<Block> blocks_;
};

}  // namespace sparc
