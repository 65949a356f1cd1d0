#include "codec/orthogonal/denoiser.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/orthogonal/denoiser.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/layers/sections-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// A log-likelihood is an entry times its section's gain, amplitude / tau^2. That is kept as a
// fraction times 2^shift, with the least shift that holds the largest gain.
int gain_shift(float tau2) {
    constexpr float kMostShift = 10;
    const float largest = kStepsPerNat * std::sqrt(kLargestSectionSnr / tau2);
    return static_cast<int>(std::fmin(std::fmax(std::ceil(std::log2(largest)), 0.0f), kMostShift));
}

void write_gains(const int16_t* amplitudes, size_t count, float tau2, int shift, int16_t* gains) {
    const float unit = kStepsPerNat * static_cast<float>(1 << (15 - shift));
    const hn::CappedTag<float, kMaxLanes> d;
    const hn::Rebind<int16_t, decltype(d)> narrow;
    for (size_t section = 0; section < count; section += hn::Lanes(d)) {
        const auto whole = hn::PromoteTo(Wide(), hn::Load(narrow, amplitudes + section));
        const auto amplitude = hn::ConvertTo(d, whole);
        const auto gain = hn::Min(hn::Mul(amplitude, hn::Set(d, unit / tau2)),
                                  hn::Div(hn::Set(d, unit * kLargestSectionSnr), amplitude));
        hn::Store(hn::DemoteTo(narrow, hn::ConvertTo(Wide(), gain)), narrow, gains + section);
    }
}

template <size_t q, size_t lift>
struct Denoise {
    using S = Sections<q, lift>;
    using D = typename S::D;
    using V = typename S::V;
    using Floats = typename S::Floats;
    static constexpr size_t kEntries = S::kTable / 2;  // of a bundle

    static HWY_INLINE V log_likelihood(V r, V gain, int shift) {
        constexpr auto kMost = static_cast<int16_t>(kMostSectionNats * kStepsPerNat);
        const V most = hn::Set(D(), kMost >> shift);
        return hn::ShiftLeftSame(
            hn::Max(hn::Min(hn::MulFixedPoint15(r, gain), most), hn::Neg(most)), shift);
    }

    // Returns the posterior variances. A section's is the sum over its lanes.
    static HWY_INLINE Floats one_vector(Log* HWY_RESTRICT tables, V amplitude, V gain, int shift,
                                        int16_t* HWY_RESTRICT estimate,
                                        int16_t* HWY_RESTRICT residual) {
        const D d;
        typename Floats::V odd[S::kVectors], even[S::kVectors];  // of positive less negative
        Floats total = Floats::all(0);
#pragma GCC unroll 8
        for (size_t k = 0; k < S::kVectors; ++k) {
            const size_t row = k * S::kStride;
            const V r = hn::SaturatedAdd(hn::Load(d, estimate + row), hn::Load(d, residual + row));
            hn::Store(r, d, estimate + row);
            const auto believe = [&](V own, Log* place) SPARC_INLINE_LAMBDA {
                hn::Store(own, d, place);
                return Floats::of_logs(hn::Add(own, both_messages<S::kTable>(d, place)));
            };
            const V own = log_likelihood(r, gain, shift);
            const Floats positive = believe(own, tables + row);
            const Floats negative = believe(hn::Neg(own), tables + kEntries + row);
            odd[k] = (positive - negative).odd;
            even[k] = (positive - negative).even;
            total = k ? total + (positive + negative) : positive + negative;
        }
        const Floats size = Floats::of_upper_halves(amplitude) * Floats::all(1.0f / (1 << 16));
        const Floats scale = size / S::sum_rows(total);
        Floats variance = size * size * Floats::all(1.0f / S::kRows);
#pragma GCC unroll 8
        for (size_t k = 0; k < S::kVectors; ++k) {
            const size_t row = k * S::kStride;
            const Floats difference{odd[k], even[k]}, mean = difference * scale;
            variance = variance - mean * mean;
            const V rounded = difference.rounded_product(scale);
            hn::Store(hn::SaturatedSub(hn::Load(d, estimate + row), rounded), d, residual + row);
        }
        return variance;
    }

    static HWY_NOINLINE float run(Bundles bundles, const int16_t* amplitudes, const int16_t* gains,
                                  int shift, int16_t* estimate, int16_t* residual) {
        Floats variance = Floats::all(0);
        for (size_t bundle = 0; bundle < bundles.count; ++bundle) {
            Log* const tables = bundles.tables + bundle * Bundles::kTables * S::kTable;
            for (size_t lane = 0; lane < lift; lane += S::kLanes) {
                const size_t section = bundle * lift + lane, first = bundle * kEntries + lane;
                const V amplitude = S::load([&](size_t) { return amplitudes + section; });
                const V gain = S::load([&](size_t) { return gains + section; });
                variance = variance + one_vector(tables + lane, amplitude, gain, shift,
                                                 estimate + first, residual + first);
            }
        }
        return variance.sum();
    }
};

float denoise_bundles(const Bundles& bundles, const int16_t* amplitudes, float tau2,
                      int16_t* estimate, int16_t* residual, int16_t* scratch) {
    const int shift = gain_shift(tau2);
    write_gains(amplitudes, bundles.count * bundles.lift, tau2, shift, scratch);
    return run_for<Denoise>(bundles.symbols, bundles.lift, bundles, amplitudes,
                            static_cast<const int16_t*>(scratch), shift, estimate, residual);
}

float split_residual(float factor, size_t count, int16_t* estimate, int16_t* residual) {
    const Narrow d;
    const hn::RebindToFloat<Wide> floats;
    const auto whole = static_cast<int16_t>(factor);
    const auto fraction = static_cast<int16_t>((factor - whole) * (1 << 15));
    const auto most = hn::Set(d, static_cast<int16_t>((INT16_MAX - 1) / factor));
    auto even = hn::Zero(floats), odd = even;
    for (size_t index = 0; index < count; index += hn::Lanes(d)) {
        const auto old = hn::Max(hn::Min(hn::Load(d, residual + index), most), hn::Neg(most));
        const auto part = hn::Add(hn::Mul(old, hn::Set(d, whole)),
                                  hn::MulFixedPoint15(old, hn::Set(d, fraction)));
        hn::Store(part, d, residual + index);
        hn::Store(hn::SaturatedSub(hn::Load(d, estimate + index), part), d, estimate + index);
        even = hn::Add(even, hn::ConvertTo(floats, add_products(part, part, hn::Zero(Wide()))));
        std::swap(even, odd);
    }
    return hn::GetLane(hn::SumOfLanes(floats, hn::Add(even, odd)));
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(denoise_bundles);
SPARC_KERNEL(split_residual);
}  // namespace sparc
#endif
