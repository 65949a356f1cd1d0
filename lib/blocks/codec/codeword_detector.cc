#include "blocks/codec/codeword_detector.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "codec/band_kernels.h"

namespace sparc {
namespace {

// No one section may decide for a whole frame, and exp() must stay finite.
constexpr double kMostNats = 30;

// The largest value, or with `kMagnitude` the largest magnitude. Separate lanes let the compiler
// vectorise it.
template <bool kMagnitude>
float largest(const float* values, size_t count) {
    const auto value = [&](size_t i) { return kMagnitude ? std::abs(values[i]) : values[i]; };
    std::array<float, kMaxLanes> lanes;
    lanes.fill(value(0));
    size_t i = 0;
    for (; i + kMaxLanes <= count; i += kMaxLanes) {
#pragma GCC unroll 1  // unrolled, it stays scalar
        for (size_t lane = 0; lane < kMaxLanes; ++lane) {
            lanes[lane] = std::max(lanes[lane], value(i + lane));
        }
    }
    for (; i < count; ++i) lanes[0] = std::max(lanes[0], value(i));
    return *std::max_element(lanes.begin(), lanes.end());
}

double normal_cdf(double x) {
    return std::erfc(-x / M_SQRT2) / 2;
}

// The header's ratio. With PSK either sign may be sent, so F and G are those of a magnitude.
double log_ratio(const float* values, double scale, double mean, const Geometry& geometry) {
    const size_t reals = geometry.section_reals();
    const double peak = scale * (geometry.antipodal() ? largest<true>(values, reals)
                                                      : largest<false>(values, reals));
    double density = std::exp(std::min(mean * (peak - mean / 2), 2 * kMostNats));
    double with_mean = normal_cdf(peak - mean), without = normal_cdf(peak);
    if (geometry.antipodal()) {
        density *= (1 + std::exp(-2 * mean * peak)) / 2;
        with_mean -= normal_cdf(-peak - mean);
        without = 2 * without - 1;
    }
    const double others = without > 0 ? (reals - 1) * with_mean / without : 0;
    return std::clamp(std::log((density + others) / reals), -kMostNats, kMostNats);
}

// The same for a section of an orthogonal layer, from all its correlations. In place, they have
// only the variance `rest`.
double log_ratio_in_layer(const float* values, size_t reals, double scale, double mean,
                          double rest) {
    const double slope = mean / rest, peak = slope * scale * largest<true>(values, reals);
    double energy = 0, odds = 0;
    for (size_t entry = 0; entry < reals; ++entry) {
        const double value = scale * values[entry];
        energy += value * value;
        odds += std::exp(static_cast<float>(slope * value - peak)) +
                std::exp(static_cast<float>(-slope * value - peak));
    }
    const double narrower = (energy * (1 - 1 / rest) - reals * std::log(rest)) / 2;
    const double ratio = narrower + peak - slope * mean / 2 + std::log(odds / (2 * reals));
    return std::clamp(ratio, -kMostNats, kMostNats);
}

}  // namespace

CodewordDetector::CodewordDetector(std::shared_ptr<const Code> code)
    : code_(std::move(code)),
      band_(code_->matrix().band_capacity()),
      correlations_(code_->matrix().block_capacity()),
      scratch_(code_->matrix().scratch_floats()) {}

double CodewordDetector::evidence(const Sample* samples) {
    const Geometry& geometry = code_->geometry();
    const double power = mean_power(samples, geometry.length);
    if (!std::isfinite(power)) return 0;
    if (!code_->linear()) return iteration_evidence(samples);
    // Less than a codeword's power means that the gain is low.
    const double gain = std::sqrt(std::min(power, 1.0));

    double sum = 0, band_power = 0;
    for (const Block& block : code_->matrix().blocks()) {
        if (block.first_section == geometry.first_section(block.column)) {
            const Sample* const band = samples + geometry.band_start(block.column);
            std::copy_n(reinterpret_cast<const float*>(band), 2 * geometry.band_length(),
                        band_.begin());
            band_power = mean_power(band, geometry.band_length());
        }
        if (band_power > 0) sum += block_evidence(block, band_power, gain);
    }
    return std::isfinite(sum) ? sum : 0;
}

double CodewordDetector::iteration_evidence(const Sample* samples) const {
    constexpr double kChipsInSet = 4;
    const Code::NoiseTrace trace = code_->noise_trace(samples, {false, false, 1});
    const double nats = code_->length() * std::log(trace[0][0] / trace[1][0]) / kChipsInSet;
    return std::isfinite(nats) ? nats : 0;
}

double CodewordDetector::block_evidence(const Block& block, double band_power, double gain) {
    const Geometry& geometry = code_->geometry();
    const size_t reals = geometry.section_reals();
    const double scale = std::sqrt(2 / band_power);
    code_->matrix().adjoint(block, band_.data(), correlations_.data(), scratch_.data());

    const float* const amplitudes = &code_->amplitudes()[block.first_section];
    const bool layer = code_->matrix().orthonormal_blocks();
    const double own_power = dot(amplitudes, amplitudes, block.sections) / geometry.length;
    // A lone layer without noise would leave nothing.
    const double rest = std::max(1 - gain * gain * own_power / band_power, 0.1);
    double sum = 0;
    for (size_t section = 0; section < block.sections; ++section) {
        const float* const values = &correlations_[section * reals];
        const double mean = scale * gain * amplitudes[section];
        sum += layer ? log_ratio_in_layer(values, reals, scale, mean, rest)
                     : log_ratio(values, scale, mean, geometry);
    }
    return sum;
}

}  // namespace sparc
