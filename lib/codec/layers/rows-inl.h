// Vectors over arrays that consist of short rows. Included once for each SIMD target.
#if defined(SPARC_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_ROWS_INL_H
#undef SPARC_ROWS_INL_H
#else
#define SPARC_ROWS_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cstring>

#include "codec/walsh_hadamard-inl.h"

#define SPARC_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// A shift swaps element i of a row with element i XOR shift. The shift's high bits choose one of
// the row's vectors, and its low bits reorder that, so any width of vector gives the same result.
// A shift is less than `width`.
template <class D, size_t width = SIZE_MAX>
class Shift {
public:
    explicit HWY_INLINE Shift(size_t shift) : shift_(shift) {}

    // Where the vector that belongs at `first` stands in the row.
    HWY_INLINE size_t source(size_t first) const {
        return kSpan == width ? 0 : first ^ (shift_ & ~(kSpan - 1));
    }

    // Here and below, operations that the scalar target lacks are named without hn::, so that it
    // never looks them up.
    HWY_INLINE hn::Vec<D> operator()(hn::Vec<D> value) const {
        const Order& order = kOrders[kSpan == width ? shift_ : shift_ % kSpan];
        if constexpr (kCrossesBlocks) {
            const hn::Repartition<int32_t, D> words;
            value = hn::BitCast(D(), hn::TableLookupLanes(hn::BitCast(words, value),
                                                          hn::SetTableIndices(words, order.words)));
        }
        if constexpr (kSpan > 1 && (kSize < 4 || !kCrossesBlocks)) {
            const hn::Repartition<uint8_t, D> bytes;
            value = hn::BitCast(
                D(), TableLookupBytes(hn::BitCast(bytes, value), LoadDup128(bytes, order.bytes)));
        }
        return value;
    }

private:
    static constexpr size_t kSpan = HWY_MIN(width, hn::MaxLanes(D()));
    static constexpr size_t kSize = sizeof(hn::TFromD<D>);
    static constexpr bool kCrossesBlocks = kSpan * kSize > 16;

    // Only words of 32 bits can move between blocks of 128, and only bytes within a word.
    struct alignas(64) Order {
        int32_t words[HWY_MAX(hn::MaxLanes(D()) * kSize / 4, 4)];
        uint8_t bytes[16];
    };
    static constexpr auto kOrders = [] {
        std::array<Order, kSpan> orders{};
        for (size_t shift = 0; shift < kSpan; ++shift) {
            Order& order = orders[shift];
            for (size_t k = 0; k < std::size(order.words); ++k)
                order.words[k] = static_cast<int32_t>(k ^ shift * kSize / 4);
            for (size_t k = 0; k < std::size(order.bytes); ++k)
                order.bytes[k] =
                    static_cast<uint8_t>(k ^ shift * kSize % (kCrossesBlocks ? 4 : 16));
        }
        return orders;
    }();

    size_t shift_;
};

// The same for one fixed bit, for which there are quicker ways.
template <size_t distance, class D>
HWY_INLINE hn::Vec<D> swap_lanes(D d, hn::Vec<D> value) {
    constexpr size_t kBytes = distance * sizeof(hn::TFromD<D>);
    if constexpr (kBytes < 16)
        return Shift<D, 2 * distance>(distance)(value);
    else if constexpr (kBytes == 16)
        return SwapAdjacentBlocks(value);
    else
        return ConcatLowerUpper(d, value, value);
}

// A vector holds part of a row of `width` elements, or a whole row, or several rows.
template <class Tag, size_t width>
struct Rows {
    using D = Tag;
    using V = hn::Vec<D>;
    using T = hn::TFromD<D>;
    static constexpr size_t kLanes = hn::MaxLanes(D());
    static constexpr size_t kRows = HWY_MAX(kLanes / width, 1);  // in a vector
    static constexpr size_t kStride = kRows * width;             // to the vector of the next rows

    // place(row) is the address of each of the vector's rows.
    template <size_t first = 0, class Part = D, class Place>
    static HWY_INLINE hn::Vec<Part> load(const Place& place) {
        if constexpr (hn::MaxLanes(Part()) <= width) {
            return hn::Load(Part(), place(first));
        } else if constexpr (kInPairs<Part>) {
            uint64_t second;
            std::memcpy(&second, place(first + 1), sizeof second);
            const auto one = ZeroExtendVector(Part(), load<first, hn::Half<Part>>(place));
            const auto words = hn::BitCast(hn::Repartition<uint64_t, Part>(), one);
            return hn::BitCast(Part(), hn::InsertLane(words, 1, second));
        } else {
            using Half = hn::Half<Part>;
            constexpr size_t kSecond = first + hn::MaxLanes(Half()) / width;
            return Combine(Part(), load<kSecond, Half>(place), load<first, Half>(place));
        }
    }

    template <size_t first = 0, class Part = D, class Place>
    static HWY_INLINE void store(hn::Vec<Part> value, const Place& place) {
        if constexpr (hn::MaxLanes(Part()) <= width) {
            hn::Store(value, Part(), place(first));
        } else if constexpr (kInPairs<Part>) {
            store<first, hn::Half<Part>>(hn::LowerHalf(value), place);
            const auto words = hn::BitCast(hn::Repartition<uint64_t, Part>(), value);
            const uint64_t second = hn::ExtractLane(words, 1);
            std::memcpy(place(first + 1), &second, sizeof second);
        } else {
            using Half = hn::Half<Part>;
            constexpr size_t kSecond = first + hn::MaxLanes(Half()) / width;
            store<first, Half>(hn::LowerHalf(Half(), value), place);
            store<kSecond, Half>(UpperHalf(Half(), value), place);
        }
    }

    // Gives every row of the vector the join of all its rows.
    template <size_t distance = width, class Join>
    static HWY_INLINE V join_rows(V value, const Join& join) {
        if constexpr (distance < kLanes)
            return join_rows<2 * distance>(join(value, swap_lanes<distance>(D(), value)), join);
        else
            return value;
    }

    // The Walsh-Hadamard transform over the rows of `count` vectors, unscaled. Vector k comes from
    // make(k) and goes to take(k, vector). A batch of them stays in registers, so more take two
    // passes. Between those, integers can be divided by `divisor`.
    template <size_t count, size_t batch, size_t divisor = 1, class Make, class Take>
    static HWY_INLINE void transform(const Make& make, const Take& take) {
        const auto first_stages = [&](size_t k)
                                      SPARC_INLINE_LAMBDA { return transform_within(make(k)); };
        if constexpr (count <= batch) {
            transform_batch<count, 1>(0, first_stages, take);
        } else {
            V halfway[count];
            const auto store = [&](size_t k, V value) SPARC_INLINE_LAMBDA {
                if constexpr (divisor > 1)
                    value = hn::MulFixedPoint15(value, hn::Set(D(), (1 << 15) / divisor));
                halfway[k] = value;
            };
            const auto load = [&](size_t k) SPARC_INLINE_LAMBDA { return halfway[k]; };
#pragma GCC unroll 1
            for (size_t first = 0; first < count; first += batch)
                transform_batch<batch, 1>(first, first_stages, store);
#pragma GCC unroll 1
            for (size_t first = 0; first < batch; ++first)
                transform_batch<count / batch, batch>(first, load, take);
        }
    }

private:
    // Two rows of 64 bits, of which the second is quicker to move as one integer.
    template <class Part>
    static constexpr bool kInPairs = width * sizeof(T) == 8 && hn::MaxLanes(Part()) == 2 * width;

    template <size_t count, size_t stride, class Make, class Take>
    static HWY_INLINE void transform_batch(size_t first, const Make& make, const Take& take) {
        V values[count];
#pragma GCC unroll 16
        for (size_t k = 0; k < count; ++k) values[k] = make(first + k * stride);
        transform_across<count>(values);
#pragma GCC unroll 16
        for (size_t k = 0; k < count; ++k) take(first + k * stride, values[k]);
    }

    template <size_t distance = width>
    static HWY_INLINE V transform_within(V value) {
        if constexpr (distance < kLanes) {
            alignas(64) static constexpr auto kSigns = [] {
                std::array<T, kLanes> signs{};
                for (size_t lane = 0; lane < kLanes; ++lane) signs[lane] = lane & distance ? -1 : 1;
                return signs;
            }();
            const V own = hn::Mul(value, hn::Load(D(), kSigns.data()));
            return transform_within<2 * distance>(hn::Add(swap_lanes<distance>(D(), value), own));
        } else {
            return value;
        }
    }
};

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
