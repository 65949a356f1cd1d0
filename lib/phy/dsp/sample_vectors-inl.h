// SIMD vectors of samples, and the loops over them. Included once for each SIMD target.
#if defined(SPARC_SAMPLE_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_SAMPLE_VECTORS_INL_H
#undef SPARC_SAMPLE_VECTORS_INL_H
#else
#define SPARC_SAMPLE_VECTORS_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "codec/geometry.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// As many samples as a vector has lanes, interleaved as they are in memory, which spares most
// shuffles. With one lane, the halves are thus the real part and the imaginary one. The scalar
// target lacks some shuffles, so those are named without their namespace.
template <class D>
struct Pack {
    static constexpr bool kSingle = hn::MaxLanes(D()) == 1;
    hn::Vec<D> low, high;
};

HWY_INLINE const float* floats(const Sample* x) {
    return reinterpret_cast<const float*>(x);
}

template <class D>
HWY_INLINE Pack<D> load(D d, const Sample* x) {
    return {hn::LoadU(d, floats(x)), hn::LoadU(d, floats(x) + hn::Lanes(d))};
}

template <class D>
HWY_INLINE void store(Pack<D> a, Sample* out) {
    hn::StoreU(a.low, D(), reinterpret_cast<float*>(out));
    hn::StoreU(a.high, D(), reinterpret_cast<float*>(out) + hn::Lanes(D()));
}

template <class D>
HWY_INLINE Pack<D> repeat(D d, Sample x) {
    const auto real = hn::Set(d, x.real()), imag = hn::Set(d, x.imag());
    if constexpr (Pack<D>::kSingle)
        return {real, imag};
    else
        return {hn::OddEven(imag, real), hn::OddEven(imag, real)};
}

template <class D>
HWY_INLINE hn::Vec<D> real_parts(Pack<D> a) {
    if constexpr (Pack<D>::kSingle)
        return a.low;
    else
        return ConcatEven(D(), a.high, a.low);
}

template <class D>
HWY_INLINE hn::Vec<D> imag_parts(Pack<D> a) {
    if constexpr (Pack<D>::kSingle)
        return a.high;
    else
        return ConcatOdd(D(), a.high, a.low);
}

template <class D>
HWY_INLINE Pack<D> plus(Pack<D> a, Pack<D> b) {
    return {hn::Add(a.low, b.low), hn::Add(a.high, b.high)};
}

template <class D>
HWY_INLINE Pack<D> scaled(Pack<D> a, float factor) {
    return {hn::Mul(a.low, hn::Set(D(), factor)), hn::Mul(a.high, hn::Set(D(), factor))};
}

// Each sample times its own lane of `weights`.
template <class D>
HWY_INLINE Pack<D> weighted(Pack<D> a, hn::Vec<D> weights) {
    const auto twice_each = [=](size_t first) HWY_ATTR {
        const auto lanes = hn::ShiftRight<1>(hn::Iota(hn::RebindToSigned<D>(), first));
        return hn::TableLookupLanes(weights, hn::IndicesFromVec(D(), lanes));
    };
    return {hn::Mul(a.low, twice_each(0)), hn::Mul(a.high, twice_each(hn::Lanes(D())))};
}

// a conj(b)
template <class D>
HWY_INLINE Pack<D> mixed(Pack<D> a, Pack<D> b) {
    if constexpr (Pack<D>::kSingle) {
        return {hn::MulAdd(a.low, b.low, hn::Mul(a.high, b.high)),
                hn::NegMulAdd(a.low, b.high, hn::Mul(a.high, b.low))};
    } else {
        const auto half = [](auto x, auto y) HWY_ATTR {
            const auto conjugate = hn::Xor(y, repeat(D(), {0.0f, -0.0f}).low);
            return hn::MulAdd(DupEven(x), conjugate, hn::Mul(DupOdd(x), Reverse2(D(), y)));
        };
        return {half(a.low, b.low), half(a.high, b.high)};
    }
}

template <class D>
HWY_INLINE hn::Vec<D> powers(Pack<D> a) {
    const auto real = real_parts(a), imag = imag_parts(a);
    return hn::MulAdd(real, real, hn::Mul(imag, imag));
}

// The same, but with the lanes in any order, which spares the slowest shuffles.
template <class D>
HWY_INLINE hn::Vec<D> unordered_powers(Pack<D> a) {
    const auto low = hn::Mul(a.low, a.low), high = hn::Mul(a.high, a.high);
    if constexpr (Pack<D>::kSingle)
        return hn::Add(low, high);
    else
        return hn::Add(hn::OddEven(high, low), Reverse2(D(), hn::OddEven(low, high)));
}

// Calls step(d, k) on whole vectors, then on single samples.
template <class Step>
HWY_INLINE void for_each_vector(size_t count, const Step& step) {
    const hn::ScalableTag<float> d;
    size_t k = 0;
    for (; k + hn::Lanes(d) <= count; k += hn::Lanes(d)) step(d, k);
    for (; k < count; ++k) step(hn::CappedTag<float, 1>(), k);
}

template <class Value>
HWY_INLINE void assign(Sample* out, size_t count, const Value& value) {
    for_each_vector(count, [=](auto d, size_t k) HWY_ATTR { store(value(d, k), out + k); });
}

template <class D>
HWY_INLINE Sample total_of(Pack<D> a) {
    if constexpr (Pack<D>::kSingle) {
        return {hn::GetLane(a.low), hn::GetLane(a.high)};
    } else {
        const hn::Half<D> half;
        const auto both = hn::Add(a.low, a.high);
        return total_of<hn::Half<D>>({hn::LowerHalf(half, both), UpperHalf(half, both)});
    }
}

template <class Term>
HWY_INLINE Sample sum_over(size_t count, const Term& term) {
    const hn::ScalableTag<float> d;
    auto sums = repeat(d, 0);
    size_t k = 0;
    for (; k + hn::Lanes(d) <= count; k += hn::Lanes(d)) sums = plus(sums, term(d, k));
    Sample sum = total_of(sums);
    for (; k < count; ++k) sum += total_of(term(hn::CappedTag<float, 1>(), k));
    return sum;
}

template <class Term>
HWY_INLINE float real_sum_over(size_t count, const Term& term) {
    const hn::ScalableTag<float> d;
    auto sums = hn::Zero(d), others = sums;  // two, so that neither waits for its last addition
    size_t k = 0;
    for (; k + 2 * hn::Lanes(d) <= count; k += 2 * hn::Lanes(d)) {
        sums = hn::Add(sums, term(d, k));
        others = hn::Add(others, term(d, k + hn::Lanes(d)));
    }
    for (; k + hn::Lanes(d) <= count; k += hn::Lanes(d)) sums = hn::Add(sums, term(d, k));
    float sum = hn::GetLane(hn::SumOfLanes(d, hn::Add(sums, others)));
    for (; k < count; ++k) sum += hn::GetLane(term(hn::CappedTag<float, 1>(), k));
    return sum;
}

// At least 0.
template <class Term>
HWY_INLINE float largest_over(size_t count, const Term& term) {
    const hn::ScalableTag<float> d;
    auto most = hn::Zero(d);
    size_t k = 0;
    for (; k + hn::Lanes(d) <= count; k += hn::Lanes(d)) most = hn::Max(most, term(d, k));
    float largest = hn::GetLane(hn::MaxOfLanes(d, most));
    for (; k < count; ++k)
        largest = std::max(largest, hn::GetLane(term(hn::CappedTag<float, 1>(), k)));
    return largest;
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
