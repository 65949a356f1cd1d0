#pragma once

#include "codec/aligned.h"
#include "codec/fft.h"

namespace sparc {

// Multiplies a batch of vectors by one circulant matrix C, through the FFT.
class CirculantProduct {
public:
    // `spectrum` holds the eigenvalues of C, with every scale factor.
    CirculantProduct(AlignedVector<Sample> spectrum, size_t batch);

    // Both work in place, on aligned arrays of floats() each.
    void forward(float* vectors, float* spare) const { multiply(spectrum_, vectors, spare); }
    void adjoint(float* vectors, float* spare) const { multiply(conjugates_, vectors, spare); }

    size_t floats() const { return 2 * spectrum_.size() * batch_; }

private:
    void multiply(const AlignedVector<Sample>& eigenvalues, float* vectors, float* spare) const;

    AlignedVector<Sample> spectrum_, conjugates_;
    size_t batch_;
    Fft transform_, inverse_;
};

// A section without 4-PSK has real entries.
void to_complex(const float* reals, size_t count, float* samples);
void to_real(const float* samples, size_t count, float* reals);

}  // namespace sparc
