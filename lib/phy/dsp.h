#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "codec/geometry.h"

// The per-sample loops that the link is built from, in a form that the compiler vectorises.
namespace sparc {

using Samples = std::vector<Sample>;

constexpr double kPi = 3.14159265358979323846;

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

// exp(2 pi j cycles)
Sample phasor(double cycles);

// Sum of |x|^2.
float energy(const Sample* x, size_t count);

// Sum of weight |x|^2.
float energy(const Sample* x, const float* weight, size_t count);

// Sum of x conj(y).
Sample correlate(const Sample* x, const Sample* y, size_t count);

// Sum of weight x conj(y).
Sample correlate(const Sample* x, const Sample* y, const float* weight, size_t count);

// out += scale x
void add_scaled(Sample* out, const Sample* x, Sample scale, size_t count);

// x[k] *= exp(2 pi j frequency k)
void shift_frequency(Sample* x, size_t count, double frequency);

// out = x less its mean over [first, last), scaled to unit power over that range. Silence stays 0.
void standardise(const Sample* x, size_t count, size_t first, size_t last, Sample* out);

// Where a parabola through three equally spaced values peaks, in steps from the middle one.
double parabola_peak(float before, float middle, float after);

// The frequency, in cycles per value and within about +-limit, of the strongest tone in `values`.
double strongest_tone(const Samples& values, double limit);

// A real filter for complex samples, applied at one place at a time.
class RealTaps {
public:
    explicit RealTaps(const std::vector<float>& taps);

    size_t size() const { return doubled_.size() / 2; }

    // Sum of taps[k] x[k].
    Sample apply(const Sample* x) const;

private:
    std::vector<float> doubled_;  // each tap twice, for I and for Q, padded to whole vectors
};

}  // namespace sparc
