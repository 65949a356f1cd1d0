#pragma once

#include <cmath>
#include <complex>
#include <cstddef>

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

Sample sum(const Sample* x, size_t count);

// Sum of weight x.
Sample sum(const Sample* x, const float* weight, size_t count);

// Sum of |x|^2.
float energy(const Sample* x, size_t count);

inline float mean_power(const Samples& x) {
    return x.empty() ? 0 : energy(x.data(), x.size()) / x.size();
}

// Sum of weight |x|^2.
float energy(const Sample* x, const float* weight, size_t count);

// The largest |x|^2.
float peak_power(const Sample* x, size_t count);

// Sum of x conj(y).
Sample correlate(const Sample* x, const Sample* y, size_t count);

// Sum of weight x conj(y).
Sample correlate(const Sample* x, const Sample* y, const float* weight, size_t count);

// The mean power of Gaussian samples, taken from the mean of log |x|^2, which outliers barely move.
float robust_power(const Sample* x, size_t count);

// out += scale x
void add_scaled(Sample* out, const Sample* x, Sample scale, size_t count);

// out += |x|^2
void add_power(float* out, const Sample* x, size_t count);

// The index of the first value above `threshold`, or `count`.
size_t find_above(const float* x, float threshold, size_t count);

// out += min(scale x, cap). Returns the largest scale x, or 0.
float add_capped(float* out, const float* x, float scale, float cap, size_t count);

// out = scale (x - offset)
void rescale(Sample* out, const Sample* x, Sample offset, float scale, size_t count);

// out = weight x
void multiply(Sample* out, const Sample* x, const float* weight, size_t count);

// out = scale x conj(y)
void multiply_conj(Sample* out, const Sample* x, const Sample* y, size_t count, Sample scale = 1);

// out = x, scaled down to a magnitude of `limit` where it is larger.
void clip(Sample* out, const Sample* x, float limit, size_t count);

// out[k] = sum of taps[j] x[k + j]. Here `out` may not overlap `x`.
void filter(Sample* out, const Sample* x, const float* taps, size_t tap_count, size_t count);

}  // namespace sparc
