#pragma once

#include "codec/aligned.h"
#include "codec/geometry.h"
#include "codec/kernel.h"

namespace sparc {

// The first step of a DFT of N = 8 m entries, which leaves transforms of m points. Those fit the L1
// cache, where FFTW is over twice as fast for each point, and needs no measured plan.
//
// With w = exp(-2 pi i / N), and entry j of x in column j + 1, row 8 k + r of the DFT is bin k of
// the transform of part r:
//
//     part_r[(t + 1) mod m] = w^(r (t + 1)) * sum over q of x[q m + t] w^(m q r).
//
// If x is real, rows k and N - k are conjugates, so parts 0 to 4 are enough.
struct SplitDft {
    static constexpr size_t kRadix = 8;

    size_t part_size;    // m
    size_t part_floats;  // from one part to the next, with room for m + 1 points
    bool complex_entries;
    size_t entries, section_size;  // the other entries are zero
    const float* gains;            // each section's entries are multiplied by its own
    const float* twiddles;         // w^(t + 1): m real parts, then m imaginary ones

    static size_t parts(bool complex_entries) { return complex_entries ? kRadix : kRadix / 2 + 1; }
};

extern Kernel<void(const SplitDft& dft, const float* entries, float* parts)> split_dft;

// Its adjoint, which spoils the parts.
extern Kernel<void(const SplitDft& dft, float* parts, float* entries)> join_dft;

// Each of `bins` is the place of a row's bin in the spectra, in floats, plus one if the row is that
// bin's conjugate. The first adds the bins to the band, and the second the band to the bins.
extern Kernel<void(const uint32_t* bins, size_t rows, const float* spectra, float* band)> pick_bins;
extern Kernel<void(const uint32_t* bins, size_t rows, const float* band, float* spectra)> fill_bins;

}  // namespace sparc
