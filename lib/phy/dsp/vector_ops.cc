#include "phy/dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

#include "codec/band_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/vector_ops.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "phy/dsp/sample_vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

Sample sum(const Sample* x, size_t count) {
    return sum_over(count, [=](auto d, size_t k) HWY_ATTR { return load(d, x + k); });
}

float real_sum(const float* x, size_t count) {
    return real_sum_over(count, [=](auto d, size_t k) HWY_ATTR { return hn::LoadU(d, x + k); });
}

Sample weighted_sum(const Sample* x, const float* weight, size_t count) {
    return sum_over(count, [=](auto d, size_t k) HWY_ATTR {
        return weighted(load(d, x + k), hn::LoadU(d, weight + k));
    });
}

float weighted_energy(const Sample* x, const float* weight, size_t count) {
    return real_sum_over(count, [=](auto d, size_t k) HWY_ATTR {
        return hn::Mul(powers(load(d, x + k)), hn::LoadU(d, weight + k));
    });
}

float peak_power(const Sample* x, size_t count) {
    return largest_over(
        count, [=](auto d, size_t k) HWY_ATTR { return unordered_powers(load(d, x + k)); });
}

Sample correlate(const Sample* x, const Sample* y, size_t count) {
    return sum_over(
        count, [=](auto d, size_t k) HWY_ATTR { return mixed(load(d, x + k), load(d, y + k)); });
}

Sample weighted_correlation(const Sample* x, const Sample* y, const float* weight, size_t count) {
    return sum_over(count, [=](auto d, size_t k) HWY_ATTR {
        return weighted(mixed(load(d, x + k), load(d, y + k)), hn::LoadU(d, weight + k));
    });
}

// A float's bits, read as an integer, are its log2 to within 0.09, which averages out.
float robust_power(const Sample* x, size_t count) {
    constexpr float kBias = 127 - 0.057f, kEulersConstantInBits = 0.833f;
    const float bits = real_sum_over(count, [=](auto d, size_t k) HWY_ATTR {
        return hn::ConvertTo(
            d, hn::BitCast(hn::RebindToSigned<decltype(d)>(), unordered_powers(load(d, x + k))));
    });
    return std::exp2(bits / (1 << 23) / count - kBias + kEulersConstantInBits);
}

void add_scaled(Sample* out, const Sample* x, Sample scale, size_t count) {
    assign(out, count, [=](auto d, size_t k) HWY_ATTR {
        return plus(load(d, out + k), mixed(load(d, x + k), repeat(d, std::conj(scale))));
    });
}

void add_power(float* out, const Sample* x, size_t count) {
    for_each_vector(count, [=](auto d, size_t k) HWY_ATTR {
        hn::StoreU(hn::Add(hn::LoadU(d, out + k), powers(load(d, x + k))), d, out + k);
    });
}

size_t find_above(const float* x, float threshold, size_t count) {
    const hn::ScalableTag<float> d;
    size_t k = 0;
    while (k + hn::Lanes(d) <= count &&
           hn::AllFalse(d, hn::Gt(hn::LoadU(d, x + k), hn::Set(d, threshold))))
        k += hn::Lanes(d);
    while (k < count && !(x[k] > threshold)) ++k;
    return k;
}

float add_capped(float* out, const float* x, float scale, float cap, size_t count) {
    return largest_over(count, [=](auto d, size_t k) HWY_ATTR {
        const auto values = hn::Mul(hn::LoadU(d, x + k), hn::Set(d, scale));
        hn::StoreU(hn::Add(hn::LoadU(d, out + k), hn::Min(values, hn::Set(d, cap))), d, out + k);
        return values;
    });
}

void rescale(Sample* out, const Sample* x, Sample offset, float scale, size_t count) {
    assign(out, count, [=](auto d, size_t k) HWY_ATTR {
        return scaled(plus(load(d, x + k), repeat(d, -offset)), scale);
    });
}

void multiply(Sample* out, const Sample* x, const float* weight, size_t count) {
    assign(out, count, [=](auto d, size_t k) HWY_ATTR {
        return weighted(load(d, x + k), hn::LoadU(d, weight + k));
    });
}

void multiply_conj(Sample* out, const Sample* x, const Sample* y, size_t count) {
    assign(out, count,
           [=](auto d, size_t k) HWY_ATTR { return mixed(load(d, x + k), load(d, y + k)); });
}

void multiply_conj_scaled(Sample* out, const Sample* x, const Sample* y, Sample scale,
                          size_t count) {
    assign(out, count, [=](auto d, size_t k) HWY_ATTR {
        return mixed(mixed(load(d, x + k), load(d, y + k)), repeat(d, std::conj(scale)));
    });
}

void clip(Sample* out, const Sample* x, float limit, size_t count) {
    assign(out, count, [=](auto d, size_t k) HWY_ATTR {
        const auto samples = load(d, x + k);
        const auto most = hn::Set(d, limit);
        if (hn::AllTrue(d, hn::Lt(unordered_powers(samples), hn::Mul(most, most)))) return samples;
        return weighted(samples, hn::Div(most, hn::Max(hn::Sqrt(powers(samples)), most)));
    });
}

// Filters from output `first` on, for as long as kVectors are filled. Returns where it stopped.
template <size_t kVectors>
HWY_INLINE size_t filter_vectors(Sample* out, const Sample* x, const float* taps, size_t tap_count,
                                 size_t first, size_t count) {
    const hn::CappedTag<float, kMaxLanes> d;
    const size_t lanes = hn::Lanes(d), step = kVectors * lanes / 2;
    for (; first + step <= count; first += step) {
        hn::Vec<decltype(d)> sums[kVectors];
        for (auto& sum : sums) sum = hn::Zero(d);
        for (size_t tap = 0; tap < tap_count; ++tap)
            for (size_t k = 0; k < kVectors; ++k)
                sums[k] = hn::MulAdd(hn::LoadU(d, floats(x + first + tap) + k * lanes),
                                     hn::Set(d, taps[tap]), sums[k]);
        for (size_t k = 0; k < kVectors; ++k)
            hn::StoreU(sums[k], d, reinterpret_cast<float*>(out + first) + k * lanes);
    }
    return first;
}

void filter(Sample* out, const Sample* x, const float* taps, size_t tap_count, size_t count) {
    // Eight independent sums hide the latency of each.
    size_t k = filter_vectors<8>(out, x, taps, tap_count, 0, count);
    k = filter_vectors<2>(out, x, taps, tap_count, k, count);
    for (; k < count; ++k) out[k] = weighted_sum(x + k, taps, tap_count);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

SPARC_KERNEL(sum);
SPARC_KERNEL(real_sum);
SPARC_KERNEL(weighted_sum);
SPARC_KERNEL(weighted_energy);
SPARC_KERNEL(peak_power);
SPARC_KERNEL(correlate);
SPARC_KERNEL(weighted_correlation);
SPARC_KERNEL(robust_power);
SPARC_KERNEL(add_scaled);
SPARC_KERNEL(add_power);
SPARC_KERNEL(find_above);
SPARC_KERNEL(add_capped);
SPARC_KERNEL(rescale);
SPARC_KERNEL(multiply);
SPARC_KERNEL(multiply_conj);
SPARC_KERNEL(multiply_conj_scaled);
SPARC_KERNEL(clip);
SPARC_KERNEL(filter);

float energy(const Sample* x, size_t count) {
    const auto* parts = reinterpret_cast<const float*>(x);
    return dot(parts, parts, 2 * count);
}

}  // namespace sparc
#endif
