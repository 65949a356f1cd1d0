#include "codec/layers/kernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/layers/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/layers/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

template <size_t q, size_t lift>
struct Denoise {
    using S = Sections<q, lift>;
    using V = typename S::V;

    static HWY_INLINE typename S::W likelihoods(V steps) {
        const V most = hn::Set(typename S::D(), kMostSectionNats * kStepsPerNat);
        return S::antipodal(hn::Max(hn::Min(steps, most), hn::Neg(most)));
    }

    static HWY_INLINE V one_vector(Pair* tables, V amplitude, V gain, float* estimate,
                                   float* residual) {
        const typename S::D d;
        V means[S::kEntries], total = hn::Zero(d), energy = hn::Zero(d);
#pragma GCC unroll 16
        for (size_t entry = 0; entry < S::kEntries; ++entry) {
            const size_t row = entry * lift;
            const V r = hn::Add(hn::Load(d, estimate + row), hn::Load(d, residual + row));
            const auto own = likelihoods(hn::Mul(r, gain)), both = S::posterior(own, tables + row);
            hn::Store(r, d, estimate + row);
            hn::Store(own, typename S::Pairs(), tables + row);
            means[entry] = hn::Sub(S::positive(both), S::negative(both));
            total = hn::Add(total, hn::Add(S::positive(both), S::negative(both)));
        }
        const V scale = hn::Div(amplitude, total);
#pragma GCC unroll 16
        for (size_t entry = 0; entry < S::kEntries; ++entry) {
            const size_t row = entry * lift;
            const V mean = hn::Mul(means[entry], scale);
            energy = hn::MulAdd(mean, mean, energy);
            hn::Store(hn::Sub(hn::Load(d, estimate + row), mean), d, residual + row);
        }
        return hn::MulSub(amplitude, amplitude, energy);
    }

    static HWY_NOINLINE float run(Bundles bundles, const float* amplitudes, float tau2,
                                  float* estimate, float* residual) {
        const typename S::D d;
        V variance = hn::Zero(d);
        for (size_t section = 0; section < bundles.count * lift; section += S::kLanes) {
            const size_t first = section / lift * S::kTable + section % lift;
            const V amplitude = hn::LoadU(d, amplitudes + section);
            const V gain =
                hn::Min(hn::Mul(amplitude, hn::Set(d, kStepsPerNat / tau2)),
                        hn::Div(hn::Set(d, kStepsPerNat * kLargestSectionSnr), amplitude));
            variance = hn::Add(variance, one_vector(S::tables_of(bundles, section), amplitude, gain,
                                                    estimate + first, residual + first));
        }
        return hn::GetLane(hn::SumOfLanes(d, variance));
    }
};

template <size_t q, size_t lift>
struct Decide {
    using S = Sections<q, lift>;

    // A symbol's number goes below its probability, so that one maximum finds both.
    static HWY_NOINLINE void run(Bundles bundles, Symbol* symbols) {
        const typename S::Pairs pairs;
        const hn::RebindToSigned<typename S::D> integers;
        const hn::Rebind<Symbol, typename S::D> narrow;
        for (size_t section = 0; section < bundles.count * lift; section += S::kLanes) {
            const Pair* row = S::tables_of(bundles, section);
            auto best = hn::Zero(pairs);
#pragma GCC unroll 16
            for (Pair symbol = 0; symbol < q; symbol += 2, row += lift) {
                const auto both = S::posterior(hn::Load(pairs, row), row);
                const auto positive = hn::Or(S::upper(both), hn::Set(pairs, symbol));
                const auto negative = hn::Or(hn::ShiftLeft<16>(both), hn::Set(pairs, symbol + 1));
                best = hn::Max(best, hn::Max(positive, negative));
            }
            const auto numbers = hn::BitCast(integers, hn::And(best, hn::Set(pairs, q - 1)));
            hn::StoreU(hn::DemoteTo(narrow, numbers), narrow, symbols + section);
        }
    }
};

// A sum in GF(2^m) is a convolution, which the Walsh-Hadamard transform makes a product.
template <size_t q, size_t lift>
struct UpdateChecks {
    using S = Sections<q, lift>;
    using V = typename S::V;
    static constexpr size_t kSpectrum = q * lift, kStride = 2 * kSpectrum;  // floats

    // Added to every probability of a message, so that rounding leaves none negative.
    static constexpr float kLeastProbability = 2e-5f;

    static HWY_INLINE void gather(const CheckEdge edge, size_t lane, float* spectrum) {
        const typename S::D d;
        const typename S::Pairs pairs;
        const Shift<typename S::Pairs> shift(edge.shift);
        V values[q];
#pragma GCC unroll 16
        for (size_t entry = 0; entry < S::kEntries; ++entry) {
            const size_t row = entry * lift + shift.source(lane);
            const auto both = shift(hn::Add(hn::Load(pairs, edge.likelihoods + row),
                                            hn::Load(pairs, edge.from_other_check + row)));
            values[2 * entry] = S::positive(both);
            values[2 * entry + 1] = S::negative(both);
        }
        transform_across<q>(values);
        const V scale = hn::Div(hn::Set(d, 1.0f), values[0]);
#pragma GCC unroll 32
        for (size_t k = 1; k < q; ++k)
            hn::Store(hn::Mul(values[k], scale), d, spectrum + edge.rows[k]);
    }

    // Replaces each edge's terms by the product of the others': of those before it, then after it.
    // It takes `terms` vectors that lie `step` floats apart.
    template <size_t terms, size_t step, class D>
    static HWY_INLINE void multiply_others(D d, size_t count, float* spectra) {
        hn::Vec<D> products[terms];
#pragma GCC unroll 8
        for (auto& product : products) product = hn::Set(d, 1.0f);
        float* own = spectra;
        for (size_t edge = 0; edge < count; ++edge, own += kStride) {
#pragma GCC unroll 8
            for (size_t k = 0; k < terms; ++k) {
                hn::Store(products[k], d, own + kSpectrum + k * step);
                products[k] = hn::Mul(products[k], hn::Load(d, own + k * step));
            }
        }
#pragma GCC unroll 8
        for (auto& product : products) product = hn::Set(d, 1.0f);
        while (own != spectra) {
            own -= kStride;
#pragma GCC unroll 8
            for (size_t k = 0; k < terms; ++k) {
                const auto others = hn::Mul(products[k], hn::Load(d, own + kSpectrum + k * step));
                products[k] = hn::Mul(products[k], hn::Load(d, own + k * step));
                hn::Store(others, d, own + k * step);
            }
        }
    }

    static HWY_INLINE void multiply_spectra(size_t count, float* spectra) {
        using Wide = hn::CappedTag<float, HWY_MIN(kMaxLanes, kSpectrum)>;
        constexpr size_t kWide = hn::MaxLanes(Wide());
        if constexpr (kWide > lift) {  // then a vector holds several terms
            constexpr size_t kTerms = HWY_MIN(8, kSpectrum / kWide);
            for (size_t first = 0; first < kSpectrum; first += kTerms * kWide)
                multiply_others<kTerms, kWide>(Wide(), count, spectra + first);
        } else {
            const typename S::D d;
            multiply_others<7, lift>(d, count, spectra + lift);  // term 0 is always 1
            for (size_t k = 8; k < q; k += 8)
                multiply_others<8, lift>(d, count, spectra + k * lift);
        }
    }

    static HWY_INLINE void deliver(const CheckEdge edge, size_t lane, const float* spectrum) {
        const typename S::D d;
        const Shift<typename S::Pairs> shift(edge.shift);
        V values[q];
        values[0] = hn::Set(d, 1 + q * kLeastProbability);
#pragma GCC unroll 32
        for (size_t k = 1; k < q; ++k) values[k] = hn::Load(d, spectrum + edge.rows[k]);
        transform_across<q>(values);
#pragma GCC unroll 16
        for (size_t entry = 0; entry < S::kEntries; ++entry)
            hn::Store(shift(S::pack(values[2 * entry], values[2 * entry + 1])), typename S::Pairs(),
                      edge.message + entry * lift + shift.source(lane));
    }

    static HWY_NOINLINE void run(const CheckEdge* edges, size_t count, float* scratch) {
#pragma GCC unroll 1
        for (size_t lane = 0; lane < lift; lane += S::kLanes) {
            float* const spectra = scratch + lane;
            for (size_t edge = 0; edge < count; ++edge)
                gather(edges[edge], lane, spectra + edge * kStride);
            multiply_spectra(count, spectra);
            for (size_t edge = 0; edge < count; ++edge)
                deliver(edges[edge], lane, spectra + edge * kStride);
        }
    }
};

float denoise_bundles(const Bundles& bundles, const float* amplitudes, float tau2, float* estimate,
                      float* residual) {
    return run_for<Denoise>(bundles.symbols, bundles.lift, bundles, amplitudes, tau2, estimate,
                            residual);
}

void decide_bundles(const Bundles& bundles, Symbol* symbols) {
    run_for<Decide>(bundles.symbols, bundles.lift, bundles, symbols);
}

void update_checks(const CheckEdge* edges, size_t count, size_t symbols, size_t lift,
                   float* scratch) {
    run_for<UpdateChecks>(symbols, lift, edges, count, scratch);
}

template <class D>
HWY_INLINE float split_vectors(D d, float factor, size_t count, float* estimate, float* residual) {
    auto energy = hn::Zero(d);
    for (size_t index = 0; index < count; index += hn::Lanes(d)) {
        const auto part = hn::Mul(hn::Load(d, residual + index), hn::Set(d, factor));
        hn::Store(part, d, residual + index);
        hn::Store(hn::Sub(hn::Load(d, estimate + index), part), d, estimate + index);
        energy = hn::Add(energy, hn::Mul(part, part));
    }
    return hn::GetLane(hn::SumOfLanes(d, energy));
}

float split_residual(float factor, size_t count, float* estimate, float* residual) {
    if (count % kMaxLanes)
        return split_vectors(hn::CappedTag<float, 4>(), factor, count, estimate, residual);
    return split_vectors(hn::ScalableTag<float>(), factor, count, estimate, residual);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(denoise_bundles);
SPARC_KERNEL(split_residual);
SPARC_KERNEL(decide_bundles);
SPARC_KERNEL(update_checks);
}  // namespace sparc
#endif
