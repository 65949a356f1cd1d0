#pragma once

#include "codec/fft.h"
#include "codec/matrix/design_matrix.h"

namespace sparc {

// Randomly chosen rows of a DFT matrix, chosen anew for each block of sections. A block's entries
// sit in columns 1, 2, ... of the transform, so that the all-one column stays unused. Real entries
// take a real transform, at half the cost.
class DftMatrix final : public DesignMatrix {
public:
    // `rows` holds band_length() rows for each block, `gains` the signed scale of each section.
    DftMatrix(const Geometry& geometry, size_t block_sections, size_t transform_size,
              AlignedVector<uint32_t> rows, AlignedVector<float> gains);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    size_t scratch_floats() const override { return entry_floats() + spectrum_floats(); }

private:
    size_t reals_per_entry() const { return geometry().complex_entries() ? 2 : 1; }
    size_t entry_floats() const { return round_up(reals_per_entry() * size_, kMaxLanes); }
    size_t spectrum_floats() const { return reals_per_entry() * size_ + 2; }
    void scale(const Block& block, float factor, const float* from, float* to) const;

    size_t size_;
    // Twice the bin of each row, plus one where a real transform holds that row's conjugate.
    AlignedVector<uint32_t> bins_;
    AlignedVector<float> gains_;
    Fft transform_, inverse_;
};

}  // namespace sparc
