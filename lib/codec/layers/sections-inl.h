// What the kernels of the layered codes share. Included once for each SIMD target.
#if defined(SPARC_SECTIONS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_SECTIONS_INL_H
#undef SPARC_SECTIONS_INL_H
#else
#define SPARC_SECTIONS_INL_H
#endif

#include <hwy/highway.h>

#include "codec/fixed_point-inl.h"
#include "codec/layers/bundles.h"
#include "codec/layers/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// Calls Kernel<symbols, lift>::run, so that its loops unroll and its tables stay in registers.
template <template <size_t, size_t> class Kernel, size_t q = 8, class... Arguments>
HWY_INLINE auto run_for(size_t symbols, size_t lift, Arguments... arguments) {
    if constexpr (q < 256) {
        if (symbols > q) return run_for<Kernel, 2 * q>(symbols, lift, arguments...);
    }
    if (lift == 16) return Kernel<q, 16>::run(arguments...);
    return lift == 4 ? Kernel<q, 4>::run(arguments...) : Kernel<q, 1>::run(arguments...);
}

// A float for each lane of a vector of 16-bit integers. Its odd lanes are the upper halves of
// 32-bit words, and a shift puts the even ones there, so no lane ever leaves its word.
template <class Narrow>
struct WideFloats {
    using D = hn::CappedTag<float, (hn::MaxLanes(Narrow()) + 1) / 2>;
    using Words = hn::RebindToSigned<D>;
    using V = hn::Vec<D>;
    using N = hn::Vec<Narrow>;

    V odd, even;

    static HWY_INLINE WideFloats all(float value) {
        return {hn::Set(D(), value), hn::Set(D(), value)};
    }

    // An odd lane keeps its neighbour in its lower half, which adds under 1 %.
    static HWY_INLINE WideFloats of_logs(N logs) {
        const auto words = as_words(logs);
        return {hn::BitCast(D(), words), hn::BitCast(D(), to_upper_half(words))};
    }

    // The integers times 2^16. Here the neighbour adds less than one of their steps.
    static HWY_INLINE WideFloats of_upper_halves(N integers) {
        const auto words = as_words(integers);
        return {hn::ConvertTo(D(), words), hn::ConvertTo(D(), to_upper_half(words))};
    }

    HWY_INLINE N logs() const {
        return joined(hn::BitCast(Words(), odd), hn::ShiftRight<16>(hn::BitCast(Words(), even)));
    }

    // The product must fit 16 bits.
    HWY_INLINE N rounded_product(WideFloats other) const {
        const V rounder = hn::Set(D(), kRounder);
        return joined(hn::ShiftLeft<16>(hn::BitCast(Words(), hn::MulAdd(odd, other.odd, rounder))),
                      hn::BitCast(Words(), hn::MulAdd(even, other.even, rounder)));
    }

    HWY_INLINE WideFloats operator+(WideFloats other) const {
        return {hn::Add(odd, other.odd), hn::Add(even, other.even)};
    }
    HWY_INLINE WideFloats operator-(WideFloats other) const {
        return {hn::Sub(odd, other.odd), hn::Sub(even, other.even)};
    }
    HWY_INLINE WideFloats operator*(WideFloats other) const {
        return {hn::Mul(odd, other.odd), hn::Mul(even, other.even)};
    }
    HWY_INLINE WideFloats operator/(WideFloats other) const {
        return {hn::Div(odd, other.odd), hn::Div(even, other.even)};
    }

#if HWY_TARGET == HWY_SCALAR
    // The only lane stands in both floats.
    HWY_INLINE float sum() const {
        return hn::GetLane(even);
    }

private:
    using W = hn::Vec<Words>;
    static W as_words(N value) {
        return hn::ShiftLeft<16>(hn::PromoteTo(Words(), value));
    }
    static W to_upper_half(W words) {
        return words;
    }
    static N joined(W, W even) {
        return hn::Set(Narrow(), static_cast<int16_t>(hn::GetLane(even)));
    }
#else
    HWY_INLINE float sum() const {
        return hn::GetLane(hn::SumOfLanes(D(), hn::Add(odd, even)));
    }

private:
    using W = hn::Vec<Words>;
    static HWY_INLINE W as_words(N value) {
        return hn::BitCast(Words(), value);
    }
    static HWY_INLINE W to_upper_half(W words) {
        return hn::ShiftLeft<16>(words);
    }
    static HWY_INLINE N joined(W odd, W even) {
        return hn::OddEven(hn::BitCast(Narrow(), odd), hn::BitCast(Narrow(), even));
    }
#endif
};

// The vectors of one bundle's tables. None holds both positive and negative symbols.
template <size_t q, size_t lift>
struct Sections : Rows<hn::CappedTag<Log, HWY_MIN(kMaxFixedPointLanes, q / 2 * lift)>, lift> {
    using D = typename Sections::Rows::D;
    using V = hn::Vec<D>;
    using Floats = WideFloats<D>;
    static constexpr size_t kTable = q * lift;
    static constexpr size_t kVectors = q / 2 / Sections::kRows;  // for one sign

    // Gives every row of the vector the sum of all its rows.
    static HWY_INLINE Floats sum_rows(Floats values) {
        using Words = Rows<typename Floats::D, (lift + 1) / 2>;
        if (lift == 1 && Sections::kRows > 1) values = values + Floats{values.even, values.odd};
        return {Words::join_rows(values.odd, Sum()), Words::join_rows(values.even, Sum())};
    }
};

// What a likelihood needs added to be a posterior. `row` is in the likelihoods, of this table size.
template <size_t table, class D>
HWY_INLINE hn::Vec<D> both_messages(D d, const Log* row) {
    const auto both = hn::Add(hn::Load(d, row + table), hn::Load(d, row + 2 * table));
    return hn::Add(both, hn::Set(d, kPosteriorOffset));
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
