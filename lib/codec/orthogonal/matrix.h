#pragma once

#include "codec/matrix/design_matrix.h"
#include "codec/orthogonal/rotation.h"

namespace sparc {

// Layers of sections, each of which fills one orthonormal basis of the frame. A block is a layer.
//
//     x = R_0 (beta_0 + R_1 beta_1 + R_2 beta_2 + ...)
//
// The decoder works in the first layer's basis, where that layer needs no rotation. A layer's
// entries stand as its kernels want them: `lift` sections side by side make a bundle, with one row
// for each entry.
class OrthogonalMatrix final : public DesignMatrix {
public:
    // The tables are Rotation's, with as many butterflies for each layer.
    OrthogonalMatrix(const Geometry& geometry, size_t lift, size_t width,
                     const AlignedVector<uint32_t>& inputs, const AlignedVector<float>& signs);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    size_t scratch_floats() const override { return reals(); }
    bool orthonormal_blocks() const override { return true; }

    size_t lift() const { return lift_; }
    size_t reals() const { return 2 * geometry().length; }

    // Where an entry stands in its layer. Sections count from the layer's first.
    size_t place(size_t section, size_t entry) const {
        const size_t lane = section & (lift_ - 1);
        return (section - lane) * geometry().section_reals() + entry * lift_ + lane;
    }

    // Writes a layer's entries, given the frame's symbols and the layer's amplitudes.
    template <class T>
    void place(const Block& layer, const Symbol* symbols, const T* amplitudes, T* entries) const {
        std::fill_n(entries, reals(), T{0});
        symbols += layer.first_section;
        for (size_t section = 0; section < layer.sections; ++section)
            entries[place(section, symbols[section] >> 1)] =
                static_cast<T>((1 - 2 * (symbols[section] & 1)) * amplitudes[section]);
    }

    // In place, between a layer's basis and the first layer's. The arguments are Rotation's.
    template <class... Reals>
    void from_layer(size_t layer, Reals... reals) const {
        if (layer > 0) rotations_[layer].apply(reals...);
    }
    template <class... Reals>
    void to_layer(size_t layer, Reals... reals) const {
        if (layer > 0) rotations_[layer].invert(reals...);
    }

    // In place, between the first layer's basis and the samples.
    template <class T>
    void to_samples(T* reals) const {
        rotations_[0].apply(reals);
    }
    template <class T>
    void from_samples(T* reals) const {
        rotations_[0].invert(reals);
    }

    // The sum, in the first layer's basis, of what fill(layer, entries) writes for each layer.
    template <class T, class Fill>
    T* sum_layers(AlignedVector<T>& sum, AlignedVector<T>& part, const Fill& fill) const {
        fill(0, sum.data());
        for (size_t layer = 1; layer < rotations_.size(); ++layer) {
            fill(layer, part.data());
            from_layer(layer, part.data());
            for (size_t k = 0; k < sum.size(); ++k) sum[k] += part[k];
        }
        return sum.data();
    }

private:
    size_t lift_;
    std::vector<Rotation> rotations_;
};

}  // namespace sparc
