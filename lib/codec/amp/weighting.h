#pragma once

#include <vector>

#include "codec/aligned.h"
#include "codec/geometry.h"

namespace sparc {

// How much each sample of AMP's residual counts, when the noise is not the same throughout.
//
// A sample of weight w has noise s / w and interference v, so it should count as 1 / (s / w + v):
// all alike while v is large, and as the weights say once it is gone. The factor s is estimated
// from the residual. The gains have mean 1 in each row block, so the weighted residual serves AMP
// just as the plain one does, and its power is the true tau^2 even if the weights are wrong.
class Weighting {
public:
    explicit Weighting(const Geometry& geometry)
        : block_length_(geometry.row_block_length()),
          length_(geometry.length),
          wrong_section_(2.0f / geometry.sections) {}

    // Null turns the weighting off.
    void assign(const float* weights);
    bool active() const { return !weights_.empty(); }

    // `interference` holds v for each row block.
    void adapt(const float* residual, const std::vector<float>& interference);

    // Both take floats of one row block. Without weights the gains are 1.
    void apply(size_t row, const float* from, float factor, float* to) const;
    float energy(size_t row, const float* values) const;

    // With weights: each sample's noise variance is noise() / weights()[sample].
    const float* weights() const { return weights_.data(); }
    float noise() const { return noise_; }

    // The share of the samples that in effect do not count: 0 if all count alike.
    float unevenness() const { return active() ? unevenness_ : 0; }

    bool erases(size_t row) const { return active() && erased_rows_[row]; }

    size_t memory_bytes() const { return bytes_of(weights_, gains_); }

private:
    void estimate_noise(const float* residual, const std::vector<float>& interference);

    size_t block_length_, length_;
    float wrong_section_;         // the power that one leaves on each sample
    std::vector<float> weights_;  // of median 1
    AlignedVector<float> gains_;  // each twice, for I and for Q
    std::vector<bool> erased_rows_;
    float noise_ = 1, least_noise_ = 0;  // s
    float unevenness_ = 0;
};

}  // namespace sparc
