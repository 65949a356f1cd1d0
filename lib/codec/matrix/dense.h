#pragma once

#include "codec/matrix/design_matrix.h"

namespace sparc {

// A matrix stored entry by entry: the Gaussian one, or the user's own.
class DenseMatrix final : public DesignMatrix {
public:
    // `columns` holds, for each real entry of beta, its band of 2 * band_length() floats.
    DenseMatrix(const Geometry& geometry, AlignedVector<float> columns);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    size_t scratch_floats() const override { return 0; }

private:
    size_t rows() const { return 2 * geometry().band_length(); }
    const float* column(const Block& block, size_t entry) const;

    AlignedVector<float> columns_;
};

}  // namespace sparc
