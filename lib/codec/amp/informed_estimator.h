#pragma once

#include "codec/amp/float_estimator.h"

namespace sparc {

// For frames with priors on their bits.
//
// A prior tells a section's two signs apart, and the outer decoders' searches must see it too. So
// the beliefs are those of a code without PSK, whose observations are the symbols' log-posteriors.
class InformedEstimator final : public FloatEstimator {
public:
    explicit InformedEstimator(const Code& code);

    void inform(const float* section_llrs) override { llrs_ = section_llrs; }

private:
    void denoise_sections(const DenoiserBlock& block, size_t first_section) override;

    const Geometry& geometry_;
    const float* llrs_ = nullptr;
    AlignedVector<float> log_posterior_, posterior_;  // of one section
};

}  // namespace sparc
