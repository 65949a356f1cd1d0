#include "codec/matrix/split_dft.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/split_dft.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/matrix/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

constexpr size_t kRadix = SplitDft::kRadix, kMiddle = kRadix / 2;
constexpr float kRootOfHalf = 0.70710678f;

// Bins 0 to 4 of the DFT of 8 reals.
template <class D>
HWY_INLINE void real_dft(D d, const hn::Vec<D>* x, Complex<D>* bins) {
    hn::Vec<D> sums[kMiddle], differences[kMiddle];
    for (size_t q = 0; q < kMiddle; ++q) {
        sums[q] = hn::Add(x[q], x[q + kMiddle]);
        differences[q] = hn::Sub(x[q + kMiddle], x[q]);
    }
    const auto even = hn::Add(sums[0], sums[2]), odd = hn::Add(sums[1], sums[3]);
    const auto across = hn::Mul(hn::Sub(differences[3], differences[1]), hn::Set(d, kRootOfHalf));
    const auto up = hn::Mul(hn::Add(differences[3], differences[1]), hn::Set(d, kRootOfHalf));
    bins[0] = {hn::Add(even, odd), hn::Zero(d)};
    bins[1] = {hn::Sub(across, differences[0]), hn::Add(up, differences[2])};
    bins[2] = {hn::Sub(sums[0], sums[2]), hn::Sub(sums[3], sums[1])};
    bins[3] = {hn::Neg(hn::Add(across, differences[0])), hn::Sub(up, differences[2])};
    bins[4] = {hn::Sub(even, odd), hn::Zero(d)};
}

// The same steps, transposed.
template <class D>
HWY_INLINE void real_dft_adjoint(D d, const Complex<D>* bins, hn::Vec<D>* x) {
    const auto even = hn::Add(bins[0].real, bins[4].real),
               odd = hn::Sub(bins[0].real, bins[4].real);
    const auto root = hn::Set(d, kRootOfHalf);
    const auto across = hn::Mul(hn::Sub(bins[1].real, bins[3].real), root);
    const auto up = hn::Mul(hn::Add(bins[1].imaginary, bins[3].imaginary), root);
    const hn::Vec<D> sums[] = {hn::Add(even, bins[2].real), hn::Sub(odd, bins[2].imaginary),
                               hn::Sub(even, bins[2].real), hn::Add(odd, bins[2].imaginary)};
    const hn::Vec<D> differences[] = {
        hn::Neg(hn::Add(bins[1].real, bins[3].real)), hn::Sub(up, across),
        hn::Sub(bins[1].imaginary, bins[3].imaginary), hn::Add(up, across)};
    for (size_t q = 0; q < kMiddle; ++q) {
        x[q] = hn::Sub(sums[q], differences[q]);
        x[q + kMiddle] = hn::Add(sums[q], differences[q]);
    }
}

// Calls step(r, twiddle^r) for each part but the first.
template <bool complex, class D, class Step>
HWY_INLINE void for_each_power(Complex<D> twiddle, const Step& step) {
    Complex<D> power = {twiddle.real, twiddle.imaginary};
#pragma GCC unroll 8
    for (size_t r = 1; r < (complex ? kRadix : kMiddle + 1); ++r, power = times(power, twiddle))
        step(r, power);
}

template <bool complex, class D>
HWY_INLINE void split_at(D d, const SplitDft& dft, size_t t, const float* entries, float* parts) {
    hn::Vec<D> real[kRadix], imaginary[kRadix];
#pragma GCC unroll 8
    for (size_t q = 0; q < kRadix; ++q) {
        real[q] = imaginary[q] = hn::Zero(d);
        const size_t entry = q * dft.part_size + t;
        if (entry >= dft.entries) continue;
        if constexpr (complex)
            hn::LoadInterleaved2(d, entries + 2 * entry, real[q], imaginary[q]);
        else
            real[q] = hn::LoadU(d, entries + entry);
        const auto gain = hn::Set(d, dft.gains[entry >> lowest_bit(dft.section_size)]);
        real[q] = hn::Mul(real[q], gain);
        imaginary[q] = hn::Mul(imaginary[q], gain);
    }

    Complex<D> bins[kRadix] = {};
    real_dft(d, real, bins);
    if constexpr (complex) {  // add i times the bins of the imaginary parts
        Complex<D> others[kMiddle + 1] = {};
        real_dft(d, imaginary, others);
#pragma GCC unroll 5
        for (size_t r = 0; r <= kMiddle; ++r) {
            const Complex<D> a = bins[r], b = others[r];
            bins[(kRadix - r) % kRadix] = {hn::Add(a.real, b.imaginary),
                                           hn::Sub(b.real, a.imaginary)};
            bins[r] = {hn::Sub(a.real, b.imaginary), hn::Add(b.real, a.imaginary)};
        }
    }
    float* const points = parts + 2 * (t + 1);
    store_complex(bins[0], points);
    for_each_power<complex>(
        Complex<D>{hn::LoadU(d, dft.twiddles + t), hn::LoadU(d, dft.twiddles + dft.part_size + t)},
        [&](size_t r, Complex<D> twiddle)
            HWY_ATTR { store_complex(times(bins[r], twiddle), points + r * dft.part_floats); });
}

template <bool complex, class D>
HWY_INLINE void join_at(D d, const SplitDft& dft, size_t t, const float* parts, float* entries) {
    const float* const points = parts + 2 * (t + 1);
    Complex<D> bins[kRadix] = {};
    bins[0] = load_complex(d, points);
    for_each_power<complex>(
        Complex<D>{hn::LoadU(d, dft.twiddles + t),
                   hn::Neg(hn::LoadU(d, dft.twiddles + dft.part_size + t))},
        [&](size_t r, Complex<D> twiddle)
            HWY_ATTR { bins[r] = times(load_complex(d, points + r * dft.part_floats), twiddle); });

    hn::Vec<D> real[kRadix], imaginary[kRadix];
    if constexpr (complex) {
        Complex<D> others[kMiddle + 1] = {};
        others[0].real = bins[0].imaginary;
        others[kMiddle].real = bins[kMiddle].imaginary;
#pragma GCC unroll 3
        for (size_t r = 1; r < kMiddle; ++r) {
            const Complex<D> a = bins[r], b = bins[kRadix - r];
            bins[r] = {hn::Add(a.real, b.real), hn::Sub(a.imaginary, b.imaginary)};
            others[r] = {hn::Add(a.imaginary, b.imaginary), hn::Sub(b.real, a.real)};
        }
        real_dft_adjoint(d, others, imaginary);
    }
    real_dft_adjoint(d, bins, real);
#pragma GCC unroll 8
    for (size_t q = 0; q < kRadix; ++q) {
        const size_t entry = q * dft.part_size + t;
        if (entry >= dft.entries) continue;
        const auto gain = hn::Set(d, dft.gains[entry >> lowest_bit(dft.section_size)]);
        if constexpr (complex)
            hn::StoreInterleaved2(hn::Mul(real[q], gain), hn::Mul(imaginary[q], gain), d,
                                  entries + 2 * entry);
        else
            hn::StoreU(hn::Mul(real[q], gain), d, entries + entry);
    }
}

// Calls step(d, t) over the points of a part, with vectors that lie within one section.
template <class Step>
HWY_INLINE void for_each_point(const SplitDft& dft, const Step& step) {
    const size_t run = std::min(dft.part_size, dft.section_size);
    for (size_t first = 0; first < dft.part_size; first += run)
        for_each_vector(run, [&](auto d, size_t t) HWY_ATTR { step(d, first + t); });
}

void split_dft(const SplitDft& given, const float* entries, float* parts) {
    const SplitDft dft = given;  // a copy, which no store can change
    if (dft.complex_entries)
        for_each_point(
            dft, [&](auto d, size_t t) HWY_ATTR { split_at<true>(d, dft, t, entries, parts); });
    else
        for_each_point(
            dft, [&](auto d, size_t t) HWY_ATTR { split_at<false>(d, dft, t, entries, parts); });
    for (size_t r = 0; r < SplitDft::parts(dft.complex_entries); ++r, parts += dft.part_floats)
        std::copy_n(parts + 2 * dft.part_size, 2, parts);
}

void join_dft(const SplitDft& given, float* parts, float* entries) {
    const SplitDft dft = given;
    for (size_t r = 0; r < SplitDft::parts(dft.complex_entries); ++r)
        std::copy_n(parts + r * dft.part_floats, 2,
                    parts + r * dft.part_floats + 2 * dft.part_size);
    if (dft.complex_entries)
        for_each_point(
            dft, [&](auto d, size_t t) HWY_ATTR { join_at<true>(d, dft, t, parts, entries); });
    else
        for_each_point(
            dft, [&](auto d, size_t t) HWY_ATTR { join_at<false>(d, dft, t, parts, entries); });
}

// to += from, or its conjugate. One sample at a time outruns SIMD gathers.
HWY_INLINE void add_sample(const float* from, uint32_t conjugate, float* to) {
    static constexpr float kSigns[2][2] = {{1, 1}, {1, -1}};
    const hn::CappedTag<float, 2> d;
    for (size_t part = 0; part < 2; part += hn::Lanes(d))
        hn::StoreU(hn::MulAdd(hn::LoadU(d, from + part), hn::LoadU(d, kSigns[conjugate] + part),
                              hn::LoadU(d, to + part)),
                   d, to + part);
}

void pick_bins(const uint32_t* bins, size_t rows, const float* spectra, float* band) {
#pragma GCC unroll 4
    for (size_t row = 0; row < rows; ++row)
        add_sample(spectra + (bins[row] & ~1u), bins[row] & 1, band + 2 * row);
}

void fill_bins(const uint32_t* bins, size_t rows, const float* band, float* spectra) {
#pragma GCC unroll 4
    for (size_t row = 0; row < rows; ++row)
        add_sample(band + 2 * row, bins[row] & 1, spectra + (bins[row] & ~1u));
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(split_dft);
SPARC_KERNEL(join_dft);
SPARC_KERNEL(pick_bins);
SPARC_KERNEL(fill_bins);
}  // namespace sparc
#endif
