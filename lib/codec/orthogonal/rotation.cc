#include "codec/orthogonal/rotation.h"

#include <unordered_map>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/orthogonal/rotation.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/layers/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

using Plan = Rotation::Plan;
constexpr size_t kRadix = Rotation::kRadix;

// For each value of Input::shift, the order of the bytes in a group of four rows of 4.
template <size_t size>
alignas(64) inline constexpr auto kGroupOrders = [] {
    std::array<std::array<uint8_t, kMaxLanes * size>, 256> orders{};
    for (size_t shifts = 0; shifts < orders.size(); ++shifts)
        for (size_t byte = 0; byte < kMaxLanes * size; ++byte)
            orders[shifts][byte] = (byte ^ (shifts >> byte / size / 4 * 2) % 4 * size) % 16;
    return orders;
}();

template <class T, size_t width, bool inverse>
struct Butterflies {
    using D = hn::CappedTag<T, kMaxLanes>;
    using R = Rows<D, width>;
    using V = hn::Vec<D>;

    static HWY_INLINE V shifted(V rows, size_t shift) {
        if constexpr (R::kRows == 1) {
            return Shift<D, width>(R::kLanes == kMaxLanes ? shift : shift % width)(rows);
        } else {
            const hn::Repartition<uint8_t, D> bytes;
            const auto order = hn::Load(bytes, kGroupOrders<sizeof(T)>[shift].data());
            return hn::BitCast(D(), TableLookupBytes(hn::BitCast(bytes, rows), order));
        }
    }

    // Over the root of kRadix. It comes before the sums, which could otherwise overflow.
    static HWY_INLINE V scaled(V rows, V quarter) {
        if constexpr (hwy::IsFloat<T>())
            return hn::Mul(rows, quarter);
        else
            return hn::MulFixedPoint15(rows, quarter);
    }

    template <bool last>
    static HWY_INLINE void one(const Rotation::Input* HWY_RESTRICT inputs, size_t lane, V quarter,
                               const T* HWY_RESTRICT signs, T* HWY_RESTRICT reals) {
        const auto places = [=](size_t k) {
            return [=](size_t row) SPARC_INLINE_LAMBDA {
                const Rotation::Input input = inputs[k * R::kRows + row];
                return reals + input.start + Shift<D, width>(input.shift % width).source(lane);
            };
        };
        const auto flipped = [=](V rows, size_t k) SPARC_INLINE_LAMBDA {
            const size_t pattern = inputs[k * R::kRows].signs * kMaxLanes;
            return hn::Mul(rows,
                           hn::Load(D(), signs + pattern + k * R::kStride % kMaxLanes + lane));
        };
        R::template transform<kRadix / R::kRows, kRadix>(
            [&](size_t k) SPARC_INLINE_LAMBDA {
                const V rows = scaled(
                    shifted(R::load(places(k)), inputs[k * R::kRows].shift_from_last), quarter);
                return inverse ? rows : flipped(rows, k);
            },
            [&](size_t k, V rows) SPARC_INLINE_LAMBDA {
                if (inverse) rows = flipped(rows, k);
                R::store(last ? shifted(rows, inputs[k * R::kRows].shift) : rows, places(k));
            });
    }

    static void run(const Plan& plan, T quarter, const T* signs, T* reals) {
        const Rotation::Input *inputs = plan.inputs.data(), *const end =
                                                                inputs + plan.inputs.size();
        for (const auto* const last_round = end - plan.last_round; inputs < end; inputs += kRadix) {
#pragma GCC unroll 1
            for (size_t lane = 0; lane < width; lane += R::kLanes)
                inputs < last_round ? one<false>(inputs, lane, hn::Set(D(), quarter), signs, reals)
                                    : one<true>(inputs, lane, hn::Set(D(), quarter), signs, reals);
        }
    }
};

template <class T, bool inverse>
void rotate(size_t width, const Plan& plan, T quarter, const T* signs, T* reals) {
    (width == 4 ? Butterflies<T, 4, inverse>::run : Butterflies<T, 16, inverse>::run)(plan, quarter,
                                                                                      signs, reals);
}

void rotate_floats(size_t width, bool inverse, const Plan& plan, const float* signs, float* reals) {
    (inverse ? rotate<float, true> : rotate<float, false>)(width, plan, 0.25f, signs, reals);
}

void rotate_integers(size_t width, bool inverse, bool outward, const Plan& plan,
                     const int16_t* signs, int16_t* reals) {
    const int16_t quarter = (1 << 13) + (outward ? 1 : -1);
    (inverse ? rotate<int16_t, true> : rotate<int16_t, false>)(width, plan, quarter, signs, reals);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(rotate_floats);
HWY_EXPORT(rotate_integers);

namespace {

// Fills in the shifts from each row's last butterfly, and then joins those of each group.
Rotation::Plan make_plan(std::vector<Rotation::Input> inputs, size_t width, size_t rows) {
    const size_t last_round = round_up(rows, Rotation::kRadix);
    std::vector<uint8_t> pending(rows);
    for (size_t k = 0; k < inputs.size(); ++k) {
        uint8_t& last = pending[inputs[k].start / width];
        inputs[k].shift_from_last = inputs[k].shift ^ last;
        last = k + last_round < inputs.size() ? inputs[k].shift : 0;
    }
    for (size_t k = inputs.size() - 1; k > 0; --k) {
        if (k * width % kMaxLanes == 0) continue;
        inputs[k - 1].shift += inputs[k].shift * width;
        inputs[k - 1].shift_from_last += inputs[k].shift_from_last * width;
    }
    return {std::move(inputs), last_round};
}

}  // namespace

Rotation::Rotation(size_t width, size_t reals, const uint32_t* inputs, size_t count,
                   const AlignedVector<float>& signs)
    : width_(width) {
    std::vector<Input> forward, inverse;
    std::unordered_map<uint16_t, uint16_t> numbers;  // of the patterns, by their minus signs
    for (const uint32_t* const end = inputs + 3 * count; inputs < end;) {
        uint16_t minus = 0;
        for (size_t lane = 0; lane < kMaxLanes; ++lane)
            minus |= (signs[inputs[lane / width * 3 + 2] * width + lane % width] < 0) << lane;
        const auto [number, is_new] = numbers.emplace(minus, numbers.size());
        for (size_t lane = 0; is_new && lane < kMaxLanes; ++lane)
            signs_.push_back(minus >> lane & 1 ? -1 : 1);
        for (size_t row = 0; row < kMaxLanes / width; ++row, inputs += 3)
            forward.push_back({static_cast<uint32_t>(inputs[0] * width), number->second,
                               static_cast<uint8_t>(inputs[1]), 0});
    }
    float_signs_.assign(signs_.begin(), signs_.end());
    for (auto end = forward.end(); end != forward.begin(); end -= kRadix)
        inverse.insert(inverse.end(), end - kRadix, end);
    plans_[0] = make_plan(std::move(forward), width, reals / width);
    plans_[1] = make_plan(std::move(inverse), width, reals / width);
}

void Rotation::run(bool inverse, float* reals) const {
    HWY_DYNAMIC_DISPATCH(rotate_floats)
    (width_, inverse, plans_[inverse], float_signs_.data(), reals);
}

void Rotation::run(bool inverse, bool outward, int16_t* reals) const {
    HWY_DYNAMIC_DISPATCH(rotate_integers)
    (width_, inverse, outward, plans_[inverse], signs_.data(), reals);
}

}  // namespace sparc
#endif
