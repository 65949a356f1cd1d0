#pragma once

#include "codec/band_kernels.h"
#include "codec/layers/layered_code.h"
#include "codec/orthogonal/oamp.h"

namespace sparc {

// Layers that are summed, each in an orthonormal basis of its own.
class OrthogonalCode final : public LayeredCode {
public:
    OrthogonalCode(std::shared_ptr<const OrthogonalMatrix> matrix,
                   std::shared_ptr<const LiftedLdpc> outer, CodeTables tables)
        : LayeredCode(matrix, std::move(outer), std::move(tables)), matrix_(*matrix) {}

    void modulate(const Symbol* symbols, Sample* codeword,
                  AlignedVector<float>& scratch) const override {
        scratch.resize(matrix_.reals());
        std::fill_n(codeword, length(), Sample{});
        // Each layer goes all the way alone, since the order of the sums fixes the signal's bits.
        for (const Block& layer : matrix_.blocks()) {
            matrix_.place(layer, symbols, &amplitudes()[layer.first_section], scratch.data());
            matrix_.from_layer(layer.index, scratch.data());
            matrix_.to_samples(scratch.data());
            axpy(scratch.data(), 1, scratch.size(), reinterpret_cast<float*>(codeword));
        }
    }

    std::unique_ptr<Demodulator> make_demodulator() const override {
        return std::make_unique<Oamp>(matrix_, amplitudes());
    }

private:
    const OrthogonalMatrix& matrix_;
};

}  // namespace sparc
