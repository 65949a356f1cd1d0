// Included once for each SIMD target.
#if defined(SPARC_COMPLEX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_COMPLEX_INL_H
#undef SPARC_COMPLEX_INL_H
#else
#define SPARC_COMPLEX_INL_H
#endif

#include <hwy/highway.h>

#include "codec/aligned.h"
#include "codec/geometry.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kMaxLanes>;

// Calls step(d, index) over `count` items, a power of two, with the widest vectors that fit.
template <class Step>
HWY_INLINE void for_each_vector(size_t count, const Step& step) {
    if (count >= kMaxLanes)
        for (size_t index = 0; index < count; index += hn::Lanes(Floats())) step(Floats(), index);
    else
        for (size_t index = 0; index < count; ++index) step(hn::CappedTag<float, 1>(), index);
}

// One complex number in each lane. Always give it braces: on NEON, GCC cannot compile its implicit
// constructor, which lacks the target.
template <class D>
struct Complex {
    hn::Vec<D> real, imaginary;
};

template <class D>
HWY_INLINE Complex<D> times(Complex<D> a, Complex<D> b) {
    return {hn::NegMulAdd(a.imaginary, b.imaginary, hn::Mul(a.real, b.real)),
            hn::MulAdd(a.real, b.imaginary, hn::Mul(a.imaginary, b.real))};
}

template <class D>
HWY_INLINE Complex<D> times(Complex<D> a, Sample b) {
    return times(a, Complex<D>{hn::Set(D(), b.real()), hn::Set(D(), b.imag())});
}

// In memory, real and imaginary parts take turns.
template <class D>
HWY_INLINE Complex<D> load_complex(D d, const float* parts) {
    hn::Vec<D> real, imaginary;
    hn::LoadInterleaved2(d, parts, real, imaginary);
    return {real, imaginary};
}

template <class D>
HWY_INLINE void store_complex(Complex<D> value, float* parts) {
    hn::StoreInterleaved2(value.real, value.imaginary, D(), parts);
}

template <class D>
HWY_INLINE void add_complex(Complex<D> value, float* parts) {
    const D d;
    alignas(64) float terms[2 * kMaxLanes];
    store_complex(value, terms);
    for (size_t at : {size_t{0}, hn::Lanes(d)})
        hn::StoreU(hn::Add(hn::LoadU(d, parts + at), hn::Load(d, terms + at)), d, parts + at);
}

// Two parts of 16 bits fill one lane, so they need no shuffle.
template <class D>
HWY_INLINE Complex<D> load_complex(D d, const int16_t* parts) {
    const auto both = hn::LoadU(hn::RebindToSigned<D>(), reinterpret_cast<const int32_t*>(parts));
    return {hn::ConvertTo(d, hn::ShiftRight<16>(hn::ShiftLeft<16>(both))),
            hn::ConvertTo(d, hn::ShiftRight<16>(both))};
}

template <class D>
HWY_INLINE void store_complex(Complex<D> value, int16_t* parts) {
    const hn::RebindToSigned<D> di;
    const auto rounder = hn::Set(D(), kRounder);
    const auto real = hn::And(hn::BitCast(di, hn::Add(value.real, rounder)), hn::Set(di, 0xFFFF));
    const auto imaginary = hn::ShiftLeft<16>(hn::BitCast(di, hn::Add(value.imaginary, rounder)));
    hn::StoreU(hn::Or(real, imaginary), di, reinterpret_cast<int32_t*>(parts));
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
