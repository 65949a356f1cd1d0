#include "codec/orthogonal/matrix.h"

#include "codec/band_kernels.h"

namespace sparc {

OrthogonalMatrix::OrthogonalMatrix(const Geometry& geometry, size_t lift, size_t width,
                                   const AlignedVector<uint32_t>& inputs,
                                   const AlignedVector<float>& signs)
    : DesignMatrix(geometry, 2 * geometry.length / geometry.section_reals(), 1), lift_(lift) {
    const size_t each = inputs.size() / blocks().size();
    for (const Block& layer : blocks())
        rotations_.emplace_back(width, reals(), &inputs[layer.index * each], each / 3, signs);
}

void OrthogonalMatrix::forward(const Block& block, const float* beta, float* band,
                               float* scratch) const {
    for (size_t section = 0; section < block.sections; ++section)
        for (size_t entry = 0; entry < geometry().section_reals(); ++entry)
            scratch[place(section, entry)] = *beta++;
    from_layer(block.index, scratch);
    to_samples(scratch);
    axpy(scratch, 1, reals(), band);
}

void OrthogonalMatrix::adjoint(const Block& block, const float* band, float* correlations,
                               float* scratch) const {
    std::copy_n(band, reals(), scratch);
    from_samples(scratch);
    to_layer(block.index, scratch);
    for (size_t section = 0; section < block.sections; ++section)
        for (size_t entry = 0; entry < geometry().section_reals(); ++entry)
            *correlations++ = scratch[place(section, entry)];
}

}  // namespace sparc
