#include "codec/matrix/dense.h"

#include "codec/band_kernels.h"

#include <algorithm>

namespace sparc {

namespace {

// Here it is the block's columns that should stay in cache (L2) between the two products.
size_t sections_per_block(const Geometry& geometry) {
    constexpr size_t kCachedFloats = size_t{1} << 17;
    return std::max<size_t>(
        1, kCachedFloats / (2 * geometry.band_length() * geometry.section_reals()));
}

}  // namespace

DenseMatrix::DenseMatrix(const Geometry& geometry, AlignedVector<float> columns)
    : DesignMatrix(geometry, sections_per_block(geometry), 1), columns_(std::move(columns)) {
    require_size("columns", columns_.size(), geometry.reals() * rows());
}

const float* DenseMatrix::column(const Block& block, size_t entry) const {
    return &columns_[(block.first_section * geometry().section_reals() + entry) * rows()];
}

void DenseMatrix::forward(const Block& block, const float* beta, float* band, float*) const {
    for (size_t entry = 0; entry < block.sections * geometry().section_reals(); ++entry)
        if (beta[entry] != 0.0f) axpy(column(block, entry), beta[entry], rows(), band);
}

void DenseMatrix::adjoint(const Block& block, const float* band, float* correlations,
                          float*) const {
    for (size_t entry = 0; entry < block.sections * geometry().section_reals(); ++entry)
        correlations[entry] = dot(column(block, entry), band, rows());
}

}  // namespace sparc
