#include "codec/amp/weighting.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "codec/band_kernels.h"

namespace sparc {

namespace {

// An estimate of s below this is only the error in v, and would let faded samples count in full.
constexpr float kLeastNoise = 1e-3f;

}  // namespace

void Weighting::assign(const float* weights) {
    weights_.clear();
    if (!weights) return;
    const double mean = std::accumulate(weights, weights + length_, 0.0) / length_;
    for (size_t k = 0; k < length_; ++k) weights_.push_back(mean > 0 ? weights[k] / mean : 0);
    gains_.resize(2 * length_);
    erased_rows_.resize(length_ / block_length_);
    noise_ = 1;
}

// One step of Fisher scoring on E |z|^2 = s / w + v. Erased samples are left out.
void Weighting::estimate_noise(const float* residual, const std::vector<float>& interference) {
    float excess = 0, information = 0;
    for (size_t row = 0, k = 0; row < interference.size(); ++row) {
        const float v = interference[row];
        for (const size_t end = k + block_length_; k < end; ++k) {
            const float scale = 1 / (noise_ + v * weights_[k]), precision = weights_[k] * scale;
            const float real = precision * residual[2 * k], imag = precision * residual[2 * k + 1];
            excess += real * real + imag * imag - precision * precision * v;
            information += precision * scale;
        }
    }
    noise_ = std::max(kLeastNoise, excess / information);
}

void Weighting::adapt(const float* residual, const std::vector<float>& interference) {
    estimate_noise(residual, interference);
    for (size_t row = 0; row < interference.size(); ++row) {
        const float* weights = &weights_[row * block_length_];
        float *gains = &gains_[2 * row * block_length_], total = 0;
        for (size_t k = 0; k < block_length_; ++k)
            total += gains[2 * k] = gains[2 * k + 1] =
                weights[k] / (noise_ + interference[row] * weights[k]);
        erased_rows_[row] = !std::isnormal(block_length_ / total);
        scaled_copy(gains, erased_rows_[row] ? 0 : block_length_ / total, 2 * block_length_, gains);
    }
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
