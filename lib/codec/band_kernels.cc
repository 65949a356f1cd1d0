#include "codec/band_kernels.h"

#include "codec/aligned.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/band_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/fixed_point-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Calls term(d, index) on whole vectors, then on single floats, and sums what it returns.
template <class Term>
HWY_INLINE float sum_over(size_t count, const Term& term) {
    const hn::ScalableTag<float> d;
    const size_t lanes = hn::Lanes(d);
    auto even = hn::Zero(d), odd = hn::Zero(d);
    size_t index = 0;
    for (; index + 2 * lanes <= count; index += 2 * lanes) {
        even = hn::Add(even, term(d, index));
        odd = hn::Add(odd, term(d, index + lanes));
    }
    if (index + lanes <= count) {
        even = hn::Add(even, term(d, index));
        index += lanes;
    }
    float sum = hn::GetLane(hn::SumOfLanes(d, hn::Add(even, odd)));
    for (; index < count; ++index) sum += hn::GetLane(term(hn::CappedTag<float, 1>(), index));
    return sum;
}

float dot(const float* left, const float* right, size_t count) {
    return sum_over(count, [=](auto d, size_t index) HWY_ATTR {
        return hn::Mul(hn::LoadU(d, left + index), hn::LoadU(d, right + index));
    });
}

float largest_magnitude(const float* values, size_t count) {
    const hn::ScalableTag<float> d;
    auto even = hn::Zero(d), odd = hn::Zero(d);
    size_t index = 0;
    for (; index + 2 * hn::Lanes(d) <= count; index += 2 * hn::Lanes(d)) {
        even = hn::Max(even, hn::Abs(hn::LoadU(d, values + index)));
        odd = hn::Max(odd, hn::Abs(hn::LoadU(d, values + index + hn::Lanes(d))));
    }
    for (; index < count; ++index) even = hn::Max(even, hn::Abs(hn::Set(d, values[index])));
    return hn::GetLane(hn::MaxOfLanes(d, hn::Max(even, odd)));
}

void scaled_copy(const float* from, float factor, size_t count, float* to) {
    sum_over(count, [=](auto d, size_t index) HWY_ATTR {
        hn::StoreU(hn::Mul(hn::LoadU(d, from + index), hn::Set(d, factor)), d, to + index);
        return hn::Zero(d);
    });
}

void scaled_product(const float* left, const float* right, float factor, size_t count, float* to) {
    sum_over(count, [=](auto d, size_t index) HWY_ATTR {
        const auto product = hn::Mul(hn::LoadU(d, left + index), hn::LoadU(d, right + index));
        hn::StoreU(hn::Mul(product, hn::Set(d, factor)), d, to + index);
        return hn::Zero(d);
    });
}

float product_energy(const float* left, const float* right, size_t count) {
    return sum_over(count, [=](auto d, size_t index) HWY_ATTR {
        const auto product = hn::Mul(hn::LoadU(d, left + index), hn::LoadU(d, right + index));
        return hn::Mul(product, product);
    });
}

void axpy(const float* from, float factor, size_t count, float* to) {
    sum_over(count, [=](auto d, size_t index) HWY_ATTR {
        const auto old = hn::LoadU(d, to + index);
        hn::StoreU(hn::MulAdd(hn::LoadU(d, from + index), hn::Set(d, factor), old), d, to + index);
        return hn::Zero(d);
    });
}

void to_fixed_point(const float* from, float factor, size_t count, int16_t* to) {
    const hn::CappedTag<float, kMaxLanes> d;
    const hn::Rebind<int16_t, decltype(d)> narrow;
    const auto rounder = hn::Set(d, kRounder);
    const hn::RebindToSigned<decltype(d)> di;
    for (size_t index = 0; index < count; index += hn::Lanes(d)) {
        const auto whole = hn::MulAdd(hn::LoadU(d, from + index), hn::Set(d, factor), rounder);
        const auto rounded = hn::Sub(hn::BitCast(di, whole), hn::BitCast(di, rounder));
        hn::StoreU(hn::DemoteTo(narrow, rounded), narrow, to + index);
    }
}

void drain_fixed_point(int16_t* from, float factor, size_t count, float* to) {
    const hn::CappedTag<float, kMaxLanes> d;
    const hn::Rebind<int16_t, decltype(d)> narrow;
    for (size_t index = 0; index < count; index += hn::Lanes(d)) {
        const auto whole =
            hn::PromoteTo(hn::RebindToSigned<decltype(d)>(), hn::LoadU(narrow, from + index));
        hn::StoreU(hn::Mul(hn::ConvertTo(d, whole), hn::Set(d, factor)), d, to + index);
        hn::StoreU(hn::Zero(narrow), narrow, from + index);
    }
}

void add_fixed_point(const int16_t* from, int16_t factor, size_t count, int16_t* to) {
    const Narrow d;
    for (size_t index = 0; index < count; index += hn::Lanes(d)) {
        const auto part = hn::Mul(hn::LoadU(d, from + index), hn::Set(d, factor));
        hn::StoreU(hn::SaturatedAdd(hn::LoadU(d, to + index), part), d, to + index);
    }
}

float fixed_point_energy(const int16_t* values, size_t count) {
    const hn::RebindToFloat<Wide> floats;
    auto energy = hn::Zero(floats);
    for (size_t index = 0; index < count; index += hn::Lanes(Narrow())) {
        // Two squares of the lowest value would overflow.
        const auto part =
            hn::Max(hn::LoadU(Narrow(), values + index), hn::Set(Narrow(), -INT16_MAX));
        energy = hn::Add(energy, hn::ConvertTo(floats, add_products(part, part, hn::Zero(Wide()))));
    }
    return hn::GetLane(hn::SumOfLanes(floats, energy));
}

float replace_contribution(const float* product, const float* weighted, float onsager, size_t count,
                           float* contribution, float* residual) {
    return sum_over(count, [=](auto d, size_t index) HWY_ATTR {
        const auto fresh = hn::NegMulAdd(hn::LoadU(d, weighted + index), hn::Set(d, onsager),
                                         hn::LoadU(d, product + index));
        const auto change = hn::Sub(hn::LoadU(d, contribution + index), fresh);
        const auto rest = hn::Add(hn::LoadU(d, residual + index), change);
        hn::StoreU(fresh, d, contribution + index);
        hn::StoreU(rest, d, residual + index);
        return hn::Mul(rest, rest);
    });
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(dot);
SPARC_KERNEL(largest_magnitude);
SPARC_KERNEL(scaled_copy);
SPARC_KERNEL(scaled_product);
SPARC_KERNEL(product_energy);
SPARC_KERNEL(axpy);
SPARC_KERNEL(to_fixed_point);
SPARC_KERNEL(drain_fixed_point);
SPARC_KERNEL(add_fixed_point);
SPARC_KERNEL(fixed_point_energy);
SPARC_KERNEL(replace_contribution);
}  // namespace sparc
#endif
