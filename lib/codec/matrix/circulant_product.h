#pragma once

#include "codec/aligned.h"
#include "codec/fft.h"

namespace sparc {

// Multiplies a batch of vectors by one circulant matrix C, through the FFT.
class CirculantProduct {
public:
    // `spectrum` holds the eigenvalues of C, with every scale factor.
    CirculantProduct(AlignedVector<Sample> spectrum, size_t batch);

    // All work in place, on aligned arrays of floats() each.
    void forward(float* vectors, float* spare) const;
    void adjoint(float* vectors, float* spare) const;

    // For sections, which have few entries of any size once they are nearly decoded. It then adds
    // up their columns, and takes the entries up to `negligible` for zero.
    void forward_sparse(float negligible, float* vectors, float* spare) const;

    size_t floats() const { return 2 * size_ * batch_; }

private:
    size_t share_floats() const { return 2 * size_ * share_; }
    void transform_share(float sign, float* vectors, float* spare) const;
    bool add_up_columns(float negligible, float* vectors, float* spare) const;

    size_t size_, batch_;
    size_t share_;  // of the batch, in vectors: what is transformed at once
    AlignedVector<float> factors_;
    AlignedVector<Sample> columns_;  // the first column twice over, and then i times that
    Fft transform_, inverse_;
};

// A section without 4-PSK has real entries.
void to_complex(const float* reals, size_t count, float* samples);
void to_real(const float* samples, size_t count, float* reals);

}  // namespace sparc
