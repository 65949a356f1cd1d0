#pragma once

#include "codec/amp/estimator.h"
#include "codec/code.h"

namespace sparc {

// In single precision, which suits every code.
class FloatEstimator final : public Estimator {
public:
    explicit FloatEstimator(const Code& code);

    Uncertainty refine(BlockRange blocks, const Input& input, float* product) override;
    void modulate(BlockRange blocks, const Symbol* symbols, float* product) override;
    const Beliefs& beliefs() const override { return beliefs_; }
    size_t memory_bytes() const override;

private:
    void denoise_block(const Block& block, const Input& input, Uncertainty& uncertainty);

    const Code& code_;
    Beliefs beliefs_;
    std::vector<float> variances_;
    AlignedVector<float> beta_, entries_, scratch_;  // entries_: of one block
};

}  // namespace sparc
