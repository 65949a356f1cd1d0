#pragma once

#include <cmath>
#include <complex>
#include <cstddef>

#include "codec/kernel.h"
#include "phy/dsp/samples.h"

// The loops over samples that the link is built from. Each runs on the best SIMD target, and its
// output may be one of its inputs.
namespace sparc {

// std::complex's own product and norm guard against infinities, which stops vectorisation.
inline Sample times(Sample a, Sample b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline Sample times_conj(Sample a, Sample b) {
    return times(a, std::conj(b));
}
inline float power(Sample a) {
    return a.real() * a.real() + a.imag() * a.imag();
}

// What brings samples of this mean power to unit power. For silence it is 0.
inline float unit_power_scale(float mean_power) {
    return std::isnormal(mean_power) ? 1 / std::sqrt(mean_power) : 0;
}

extern Kernel<Sample(const Sample* x, size_t count)> sum;

extern Kernel<float(const float* x, size_t count)> real_sum;
inline float mean_of(const std::vector<float>& x) {
    return real_sum(x.data(), x.size()) / x.size();
}
// Sum of weight x.
extern Kernel<Sample(const Sample* x, const float* weight, size_t count)> weighted_sum;

// Sum of |x|^2.
float energy(const Sample* x, size_t count);

inline float mean_power(const Samples& x) {
    return x.empty() ? 0 : energy(x.data(), x.size()) / x.size();
}

// Sum of weight |x|^2.
extern Kernel<float(const Sample* x, const float* weight, size_t count)> weighted_energy;

// The largest |x|^2.
extern Kernel<float(const Sample* x, size_t count)> peak_power;

// Sum of x conj(y).
extern Kernel<Sample(const Sample* x, const Sample* y, size_t count)> correlate;

// Sum of weight x conj(y).
extern Kernel<Sample(const Sample* x, const Sample* y, const float* weight, size_t count)>
    weighted_correlation;

// The mean power of Gaussian samples, taken from the mean of log |x|^2, which outliers barely move.
extern Kernel<float(const Sample* x, size_t count)> robust_power;

// out += scale x
extern Kernel<void(Sample* out, const Sample* x, Sample scale, size_t count)> add_scaled;

// out += |x|^2
extern Kernel<void(float* out, const Sample* x, size_t count)> add_power;

// The index of the first value above `threshold`, or `count`.
extern Kernel<size_t(const float* x, float threshold, size_t count)> find_above;

// out += min(scale x, cap). Returns the largest scale x, or 0.
extern Kernel<float(float* out, const float* x, float scale, float cap, size_t count)> add_capped;

// out = scale (x - offset)
extern Kernel<void(Sample* out, const Sample* x, Sample offset, float scale, size_t count)> rescale;

// out = weight x
extern Kernel<void(Sample* out, const Sample* x, const float* weight, size_t count)> multiply;

// out = x conj(y)
extern Kernel<void(Sample* out, const Sample* x, const Sample* y, size_t count)> multiply_conj;

// out = scale x conj(y)
extern Kernel<void(Sample* out, const Sample* x, const Sample* y, Sample scale, size_t count)>
    multiply_conj_scaled;

// out = x, scaled down to a magnitude of `limit` where it is larger.
extern Kernel<void(Sample* out, const Sample* x, float limit, size_t count)> clip;

// out[k] = sum of taps[j] x[k + j]. Here `out` may not overlap `x`.
extern Kernel<void(Sample* out, const Sample* x, const float* taps, size_t tap_count, size_t count)>
    filter;

}  // namespace sparc
