#include "codec/denoiser.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/denoiser.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// 2^x for x <= 0, exact at 0 and within 4e-6 elsewhere; scripts/fit_power_of_two.py fits the
// polynomial. The floor at 2^-43 keeps squares and products clear of subnormal numbers, which are
// slow.
template <class D>
HWY_INLINE hn::Vec<D> power_of_two(D d, hn::Vec<D> x) {
    const hn::RebindToUnsigned<D> du;
    x = hn::Max(x, hn::Set(d, -43.0f));
    // Adding 1.5 * 2^23 rounds to a whole number and leaves it in the low bits.
    const auto rounder = hn::Set(d, 12582912.0f);
    const auto whole = hn::Add(x, rounder);
    const auto fraction = hn::Sub(x, hn::Sub(whole, rounder));
    auto value = hn::MulAdd(hn::Set(d, 0.00958285f), fraction, hn::Set(d, 0.05590643f));
    value = hn::MulAdd(value, fraction, hn::Set(d, 0.24024099f));
    value = hn::MulAdd(value, fraction, hn::Set(d, 0.69312419f));
    value = hn::MulAdd(value, fraction, hn::Set(d, 1.0f));
    return hn::BitCast(d,
                       hn::Add(hn::BitCast(du, value), hn::ShiftLeft<23>(hn::BitCast(du, whole))));
}

// Each step runs over all sections before the next begins, so that the slow reductions across
// lanes overlap with the next section's work.
template <bool antipodal, class D>
void denoise_with(D d, const DenoiserBlock block) {
    constexpr float kLog2E = 1.44269504f;
    const size_t reals = block.section_reals, lanes = hn::Lanes(d);

    for (size_t section = 0; section < block.sections; ++section) {
        auto peak = hn::Set(d, -HUGE_VALF);
        for (size_t at = section * reals; at < (section + 1) * reals; at += lanes) {
            const auto seen =
                hn::Add(hn::Load(d, block.beta + at), hn::Load(d, block.correlations + at));
            hn::Store(seen, d, block.correlations + at);
            peak = hn::Max(peak, antipodal ? hn::Abs(seen) : seen);
        }
        block.beliefs[section].peak = hn::GetLane(hn::MaxOfLanes(d, peak));
        block.beliefs[section].scale = 2.0f * block.amplitudes[section] / block.noise;
    }

    for (size_t section = 0; section < block.sections; ++section) {
        const auto peak = hn::Set(d, block.beliefs[section].peak);
        const auto slope = hn::Set(d, kLog2E * block.beliefs[section].scale);
        // The likelihoods of an entry's two signs multiply to the square of this.
        const auto at_zero = power_of_two(d, hn::Mul(hn::Neg(peak), slope));
        const auto product = hn::Mul(at_zero, at_zero);
        auto total = hn::Zero(d), energy = hn::Zero(d);
        for (size_t at = section * reals; at < (section + 1) * reals; at += lanes) {
            // This loop is bound by arithmetic, so it can fetch the next block meanwhile.
            __builtin_prefetch(block.beta + block.sections * reals + at, 1, 2);
            const auto seen = hn::Load(d, block.correlations + at);
            if (block.stream_observations)
                hn::Stream(seen, d, block.observations + at);
            else {
                __builtin_prefetch(block.observations + block.sections * reals + at, 1, 2);
                hn::Store(seen, d, block.observations + at);
            }
            auto mean =
                power_of_two(d, hn::Mul(hn::Sub(antipodal ? hn::Abs(seen) : seen, peak), slope));
            if constexpr (antipodal) {
                const auto inverse = hn::ApproximateReciprocal(mean);
                total = hn::Add(total, hn::MulAdd(product, inverse, mean));
                mean =
                    hn::Xor(hn::NegMulAdd(product, inverse, mean), hn::And(seen, hn::SignBit(d)));
            } else {
                total = hn::Add(total, mean);
            }
            energy = hn::MulAdd(mean, mean, energy);
            hn::Store(mean, d, block.correlations + at);
        }
        block.beliefs[section].likelihood_sum = hn::GetLane(hn::SumOfLanes(d, total));
        block.variances[section] = hn::GetLane(hn::SumOfLanes(d, energy));
    }

    for (size_t section = 0; section < block.sections; ++section) {
        const float amplitude = block.amplitudes[section];
        const float scale = amplitude / block.beliefs[section].likelihood_sum;
        block.variances[section] = amplitude * amplitude - scale * scale * block.variances[section];
        for (size_t at = section * reals; at < (section + 1) * reals; at += lanes)
            hn::Store(hn::Mul(hn::Load(d, block.correlations + at), hn::Set(d, scale)), d,
                      block.beta + at);
    }
}

template <class D>
void denoise_with(D d, const DenoiserBlock& block) {
    if (block.antipodal)
        denoise_with<true>(d, block);
    else
        denoise_with<false>(d, block);
}

void denoise(const DenoiserBlock& block) {
    if (block.section_reals >= kMaxLanes)
        denoise_with(hn::CappedTag<float, kMaxLanes>(), block);
    else
        denoise_with(hn::CappedTag<float, 1>(), block);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(denoise);

void denoise(const DenoiserBlock& block) {
    HWY_DYNAMIC_DISPATCH(denoise)(block);
}

}  // namespace sparc
#endif
