#include "codec/matrix/circulant_product.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/circulant_product.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/matrix/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

void multiply_spectra(const Sample* factors, size_t size, size_t batch, float* spectra) {
    for_each_vector(size, [&](auto d, size_t index) HWY_ATTR {
        const auto factor = load_complex(d, reinterpret_cast<const float*>(factors + index));
        for (size_t vector = 0; vector < batch; ++vector) {
            float* const at = spectra + 2 * (vector * size + index);
            store_complex(times(load_complex(d, at), factor), at);
        }
    });
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(multiply_spectra);

CirculantProduct::CirculantProduct(AlignedVector<Sample> spectrum, size_t batch)
    : spectrum_(std::move(spectrum)),
      batch_(batch),
      transform_(Fft::Kind::kForward, spectrum_.size(), batch),
      inverse_(Fft::Kind::kInverse, spectrum_.size(), batch) {
    for (const Sample eigenvalue : spectrum_) conjugates_.push_back(std::conj(eigenvalue));
}

void CirculantProduct::multiply(const AlignedVector<Sample>& eigenvalues, float* vectors,
                                float* spare) const {
    transform_.run(vectors, spare);
    HWY_DYNAMIC_DISPATCH(multiply_spectra)(eigenvalues.data(), eigenvalues.size(), batch_, spare);
    inverse_.run(spare, vectors);
}

void to_complex(const float* reals, size_t count, float* samples) {
    for (size_t index = 0; index < count; ++index) {
        samples[2 * index] = reals[index];
        samples[2 * index + 1] = 0;
    }
}

void to_real(const float* samples, size_t count, float* reals) {
    for (size_t index = 0; index < count; ++index) reals[index] = samples[2 * index];
}

}  // namespace sparc
#endif
