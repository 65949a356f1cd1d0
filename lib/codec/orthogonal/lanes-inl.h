// What the kernels of the orthogonal codes share. Included once for each SIMD target.
#if defined(SPARC_ORTHOGONAL_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_ORTHOGONAL_LANES_INL_H
#undef SPARC_ORTHOGONAL_LANES_INL_H
#else
#define SPARC_ORTHOGONAL_LANES_INL_H
#endif

#include <hwy/highway.h>

#include <array>

#include "codec/aligned.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The Walsh-Hadamard transform of each lane, unscaled. Depth first, which needs fewest registers.
template <size_t count, class V>
HWY_INLINE void transform_lanes(V* values) {
    if constexpr (count > 1) {
        constexpr size_t kHalf = count / 2;
        if constexpr (count <= 32) {
            transform_lanes<kHalf>(values);
            transform_lanes<kHalf>(values + kHalf);
        } else {
#pragma GCC unroll 1
            for (size_t first = 0; first < count; first += kHalf)
                transform_lanes<kHalf>(values + first);
        }
#pragma GCC unroll 16
        for (size_t low = 0; low < kHalf; ++low) {
            const V sum = hn::Add(values[low], values[low + kHalf]);
            values[low + kHalf] = hn::Sub(values[low], values[low + kHalf]);
            values[low] = sum;
        }
    }
}

// A shift swaps element i of a row with element i XOR shift. The shift's high bits choose one of
// the row's vectors, and its low bits reorder that, so any width of vector gives the same result.
template <class D>
class Shift {
public:
    explicit HWY_INLINE Shift(size_t shift) : shift_(shift) {}

    // Where the vector that belongs at `first` stands in the row.
    HWY_INLINE size_t source(size_t first) const { return first ^ (shift_ & ~(kLanes - 1)); }

    HWY_INLINE hn::Vec<D> operator()(hn::Vec<D> value) const {
        if constexpr (kLanes == 1) {
            return value;
        } else {
            const int32_t* const order = &kOrders[(shift_ & (kLanes - 1)) * kLanes];
            return hn::TableLookupLanes(value, hn::SetTableIndices(D(), order));
        }
    }

private:
    static constexpr size_t kLanes = hn::MaxLanes(D());
    alignas(64) static constexpr auto kOrders = [] {
        std::array<int32_t, kLanes * kLanes> orders{};
        for (size_t k = 0; k < orders.size(); ++k)
            orders[k] = static_cast<int32_t>(k / kLanes ^ k % kLanes);
        return orders;
    }();

    size_t shift_;
};

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
