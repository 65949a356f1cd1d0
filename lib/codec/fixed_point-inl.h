// Included once for each SIMD target.
#if defined(SPARC_FIXED_POINT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_FIXED_POINT_INL_H
#undef SPARC_FIXED_POINT_INL_H
#else
#define SPARC_FIXED_POINT_INL_H
#endif

#include <hwy/highway.h>

#include "codec/aligned.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Narrow = hn::CappedTag<int16_t, kMaxFixedPointLanes>;
using NarrowVec = hn::Vec<Narrow>;
using Wide = hn::CappedTag<int32_t, kMaxLanes>;

// Adds the lanes' products to `sum`, in whichever of its lanes is quickest.
HWY_INLINE hn::Vec<Wide> add_products(NarrowVec left, NarrowVec right, hn::Vec<Wide> sum) {
    auto rest = hn::Zero(Wide());
    sum = hn::ReorderWidenMulAccumulate(Wide(), left, right, sum, rest);
    return hn::Add(sum, rest);
}

struct Sum {
    template <class V>
    HWY_INLINE V operator()(V left, V right) const {
        return hn::Add(left, right);
    }
};

struct Larger {
    template <class V>
    HWY_INLINE V operator()(V left, V right) const {
        return hn::Max(left, right);
    }
};

#if HWY_TARGET == HWY_SCALAR

template <class D, class Join, class Make>
HWY_INLINE void reduce_each(D, size_t count, hn::TFromD<D>* results, Join, const Make& make) {
    for (size_t index = 0; index < count; ++index) results[index] = hn::GetLane(make(index));
}

#else

// Joins a vector's blocks of 128 bits into one, and stores that.
template <class D, class Join>
HWY_INLINE void store_joined(D d, hn::Vec<D> value, Join join, hn::TFromD<D>* to) {
    if constexpr (hn::MaxLanes(D()) * sizeof(*to) > 16) {
        const hn::Half<D> half;
        store_joined(half, join(hn::LowerHalf(half, value), hn::UpperHalf(half, value)), join, to);
    } else {
        hn::StoreU(value, d, to);
    }
}

// results[index] joins all lanes of make(index). Interleaving two vectors halves the lanes that
// each still needs, so a batch costs about as much as two vectors would alone. `results` needs room
// for a multiple of 8.
template <class D, class Join, class Make>
HWY_INLINE void reduce_each(D d, size_t count, hn::TFromD<D>* results, Join join,
                            const Make& make) {
    constexpr size_t kBatch = 16 / sizeof(*results);
    for (size_t first = 0; first < count; first += kBatch) {
        hn::Vec<D> values[kBatch];
#pragma GCC unroll 8
        for (size_t k = 0; k < kBatch; ++k)
            values[k] = HWY_LIKELY(first + k < count) ? make(first + k) : hn::Zero(d);
#pragma GCC unroll 3
        for (size_t half = kBatch / 2; half > 0; half /= 2) {
#pragma GCC unroll 4
            for (size_t k = 0; k < half; ++k)
                values[k] = join(hn::InterleaveLower(d, values[k], values[k + half]),
                                 hn::InterleaveUpper(d, values[k], values[k + half]));
        }
        store_joined(d, values[0], join, results + first);
    }
}

#endif

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
