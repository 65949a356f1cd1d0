// Included once for each SIMD target.
#if defined(SPARC_LIKELIHOOD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_LIKELIHOOD_INL_H
#undef SPARC_LIKELIHOOD_INL_H
#else
#define SPARC_LIKELIHOOD_INL_H
#endif

#include <hwy/highway.h>

#include "codec/beliefs.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// 2^x for x <= 0, exact at 0 and within 4e-6 elsewhere; benchmarks/fits/power_of_two.py fits the
// polynomial. The floor at 2^-43 keeps squares and products clear of subnormal numbers, which are
// slow.
template <class D>
HWY_INLINE hn::Vec<D> power_of_two(D d, hn::Vec<D> x) {
    const hn::RebindToUnsigned<D> du;
    x = hn::Max(x, hn::Set(d, -43.0f));
    const auto rounder = hn::Set(d, kRounder);
    const auto whole = hn::Add(x, rounder);
    const auto fraction = hn::Sub(x, hn::Sub(whole, rounder));
    auto value = hn::MulAdd(hn::Set(d, 0.00958285f), fraction, hn::Set(d, 0.05590643f));
    value = hn::MulAdd(value, fraction, hn::Set(d, 0.24024099f));
    value = hn::MulAdd(value, fraction, hn::Set(d, 0.69312419f));
    value = hn::MulAdd(value, fraction, hn::Set(d, 1.0f));
    return hn::BitCast(d,
                       hn::Add(hn::BitCast(du, value), hn::ShiftLeft<23>(hn::BitCast(du, whole))));
}

// A section's likelihoods, with the likeliest symbol's as 1.
template <class D>
class Likelihoods {
public:
    HWY_INLINE Likelihoods(D d, const SectionBelief& belief)
        : slope_(hn::Set(d, 1.44269504f * belief.scale)), peak_(hn::Set(d, belief.peak)) {}

    HWY_INLINE hn::Vec<D> of(hn::Vec<D> observation) const {
        return power_of_two(D(), hn::Mul(hn::Sub(observation, peak_), slope_));
    }

private:
    hn::Vec<D> slope_, peak_;
};

// The largest of the values that it is shown, and where that stood.
template <class D>
class Largest {
public:
    HWY_INLINE explicit Largest(D d) : values_(hn::Zero(d)), firsts_(hn::Zero(d)) {}

    HWY_INLINE void show(hn::Vec<D> values, size_t first) {
        const auto larger = hn::Gt(values, values_);
        values_ = hn::Max(values, values_);
        firsts_ = hn::IfThenElse(larger, hn::Set(D(), static_cast<float>(first)), firsts_);
    }

    HWY_INLINE float value() const { return hn::GetLane(hn::MaxOfLanes(D(), values_)); }

    HWY_INLINE uint32_t place() const {
        const auto places = hn::Add(firsts_, hn::Iota(D(), 0));
        const auto there = hn::Eq(values_, hn::MaxOfLanes(D(), values_));
        return static_cast<uint32_t>(
            hn::GetLane(hn::MaxOfLanes(D(), hn::IfThenElseZero(there, places))));
    }

private:
    hn::Vec<D> values_, firsts_;
};

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
