#pragma once

#include <vector>

#include "codec/fft.h"
#include "phy/dsp/vector_ops.h"

// Phasors, spectra and tones.
namespace sparc {

constexpr double kPi = 3.14159265358979323846;

// exp(2 pi j cycles)
Sample phasor(double cycles);

// x[k] *= exp(2 pi j (frequency k + ramp k^2 / 2))
void shift_frequency(Sample* x, size_t count, double frequency, double ramp = 0);

// Takes a ramp out, and leaves the frequency at index `pivot` as it is.
inline void remove_ramp(Sample* x, size_t count, double ramp, double pivot) {
    shift_frequency(x, count, ramp * pivot, -ramp);
}

// out[k] = x[k] exp(2 pi j frequency k)
void shift_frequency(Sample* out, const Sample* x, size_t count, double frequency);

void conjugate(Samples& x);

// out = x less its mean, scaled to unit power. Silence stays 0.
void standardise(Sample* out, const Sample* x, size_t count);

// Multiplies the first and the last `length` samples by a raised cosine, from and to zero.
void taper_ends(Sample* x, size_t count, size_t length);

// The least size from `count` on at which FFTW is fast.
size_t fast_size(size_t count);

// A plan that is made once and shared by all threads.
const Fft& fft_plan(Fft::Kind kind, size_t size);

// The DFT of `values`, filled up with zeros to `size`.
Samples spectrum_of(Samples values, size_t size);

// Where a parabola through three equally spaced values peaks, in steps from the middle one.
double parabola_peak(float before, float middle, float after);

struct Tone {
    double frequency;  // cycles per value
    float power;       // |sum of the values|^2, once they are turned onto it
};

// The strongest tone in `values` within about +-limit.
Tone strongest_tone(const Samples& values, double limit);

// The same, from their oversampled spectrum.
Tone strongest_bin(const Samples& spectrum, double limit);

}  // namespace sparc
