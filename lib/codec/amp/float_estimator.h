#pragma once

#include "codec/amp/denoiser.h"
#include "codec/amp/estimator.h"
#include "codec/code.h"

namespace sparc {

// In single precision, which suits every code.
class FloatEstimator : public Estimator {
public:
    explicit FloatEstimator(const Code& code) : FloatEstimator(code, code.geometry()) {}

    Uncertainty refine(BlockRange blocks, const Input& input, float* product) override;
    void modulate(BlockRange blocks, const Symbol* symbols, float* product) override;
    const Beliefs& beliefs() const override { return beliefs_; }
    size_t memory_bytes() const override;

protected:
    FloatEstimator(const Code& code, const Geometry& of_beliefs);

private:
    virtual void denoise_sections(const DenoiserBlock& block, size_t) { denoise(block); }
    void denoise_block(const Block& block, const Input& input, Uncertainty& uncertainty);

    const Code& code_;
    Beliefs beliefs_;
    std::vector<float> variances_;
    AlignedVector<float> beta_, entries_, scratch_;  // entries_: of one block
};

}  // namespace sparc
