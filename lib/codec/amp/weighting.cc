#include "codec/amp/weighting.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "codec/band_kernels.h"

namespace sparc {

namespace {

// For the noisiest sample. An estimate below this is only the error in v.
constexpr float kLeastNoise = 1e-3f;

// Beyond this ratio to the median, a sample is as good as clean, or as lost.
constexpr double kWidestRatio = 1e12;

}  // namespace

void Weighting::assign(const float* weights) {
    weights_.clear();
    if (!weights) return;
    std::remove_copy(weights, weights + length_, std::back_inserter(weights_), 0.0f);
    if (weights_.empty()) weights_.push_back(1);
    const auto middle = weights_.begin() + weights_.size() / 2;
    std::nth_element(weights_.begin(), middle, weights_.end());
    const double median = *middle, least = *std::min_element(weights_.begin(), middle + 1);
    least_noise_ = kLeastNoise * std::max(least / median, 1 / kWidestRatio);

    weights_.resize(length_);
    for (size_t k = 0; k < length_; ++k)
        weights_[k] =
            weights[k] > 0 ? std::clamp(weights[k] / median, 1 / kWidestRatio, kWidestRatio) : 0;
    gains_.resize(2 * length_);
    erased_rows_.resize(length_ / block_length_);
    noise_ = 1;
}

// One step of Fisher scoring on E |z|^2 = s / w + v. A sample counts by the noise's share of that.
void Weighting::estimate_noise(const float* residual, const std::vector<float>& interference) {
    float excess = 0, information = 0;
    for (size_t row = 0; row < interference.size(); ++row) {
        const float v = interference[row];
        const float noise = noise_, *const weights = weights_.data();
#pragma omp simd reduction(+ : excess, information)
        for (size_t k = row * block_length_; k < (row + 1) * block_length_; ++k) {
            const float weight = weights[k];
            const float share = (weight > 0 ? noise : 0.0f) / (noise + v * weight);
            const float power =
                residual[2 * k] * residual[2 * k] + residual[2 * k + 1] * residual[2 * k + 1];
            excess += share * share * weight * (power - v);
            information += share * share;
        }
    }
    noise_ = std::max(least_noise_, excess / information);
}

void Weighting::adapt(const float* residual, const std::vector<float>& interference) {
    estimate_noise(residual, interference);
    for (size_t row = 0; row < interference.size(); ++row) {
        const float* weights = &weights_[row * block_length_];
        const float v = interference[row] + wrong_section_;  // which AMP may be sure of
        float *gains = &gains_[2 * row * block_length_], total = 0;
        const float noise = noise_;
#pragma omp simd reduction(+ : total)
        for (size_t k = 0; k < block_length_; ++k)
            total += gains[2 * k] = gains[2 * k + 1] = weights[k] / (noise + v * weights[k]);
        erased_rows_[row] = !std::isnormal(block_length_ / total);
        scaled_copy(gains, erased_rows_[row] ? 0 : block_length_ / total, 2 * block_length_, gains);
    }
    const float mean_square = dot(gains_.data(), gains_.data(), gains_.size()) / gains_.size();
    unevenness_ = 1 - 1 / std::max(mean_square, 1.0f);
}

void Weighting::apply(size_t row, const float* from, float factor, float* to) const {
    const size_t reals = 2 * block_length_;
    if (active())
        scaled_product(from, &gains_[row * reals], factor, reals, to);
    else
        scaled_copy(from, factor, reals, to);
}

float Weighting::energy(size_t row, const float* values) const {
    const size_t reals = 2 * block_length_;
    if (!active()) return dot(values, values, reals);
    return product_energy(values, &gains_[row * reals], reals);
}

}  // namespace sparc
