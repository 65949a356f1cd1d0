#pragma once

#include "codec/fft.h"
#include "codec/matrix/design_matrix.h"
#include "codec/matrix/split_dft.h"

namespace sparc {

// Randomly chosen rows of a DFT matrix, chosen anew for each block of sections. A block's entries
// sit in columns 1, 2, ... of the transform, so that the all-one column stays unused.
class DftMatrix final : public DesignMatrix {
public:
    // `rows` holds band_length() rows for each block, `gains` the signed scale of each section.
    // The transform has 8 points or more.
    DftMatrix(const Geometry& geometry, size_t block_sections, size_t transform_size,
              AlignedVector<uint32_t> rows, AlignedVector<float> gains);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    size_t scratch_floats() const override { return (parts() + 1) * part_floats(); }

private:
    size_t parts() const { return SplitDft::parts(geometry().complex_entries()); }
    size_t part_floats() const { return round_up(2 * (part_size_ + 1), kMaxLanes); }
    SplitDft split_of(const Block& block) const;

    size_t part_size_;
    AlignedVector<uint32_t> bins_;  // of the rows, as pick_bins takes them
    AlignedVector<float> gains_, twiddles_;
    Fft transform_, inverse_;
};

}  // namespace sparc
