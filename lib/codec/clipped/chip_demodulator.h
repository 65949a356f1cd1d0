#pragma once

#include "codec/amp/weighting.h"
#include "codec/clipped/matrix.h"
#include "codec/code.h"
#include "codec/layers/demodulator.h"

namespace sparc {

// Belief propagation between the samples and the sections of clipped layers.
//
// It keeps each chip's extrinsic mean: what its section says of it, apart from its own sample. For
// one layer at a time, the samples turn these into LLRs, and the sections turn those back into
// means. The clipping is part of a sample's likelihoods, so it is not mistaken for noise.
//
// The means also give a soft codeword u that is independent of the noise. What it leaves of y has
// the noise's power plus the interference 1 - |u|^2, and that is how the noise is estimated.
class ChipDemodulator final : public Demodulator {
public:
    ChipDemodulator(const Code& code, const ClippedMatrix& matrix);

    void reset() override;
    float receive(Observation received) override;
    void visit(size_t layer, Propagation& beliefs, float extrinsic) override;
    void dither(float power, uint64_t seed) override;
    float noise() const override { return residual_power_; }
    float interference() const override { return interference_; }
    float mmse(size_t layer) const override { return mmse_[layer]; }
    void mean_codeword(const float* beta, Sample* codeword) const override;
    void estimate(Sample* codeword) override;
    void modulate(const Symbol* symbols, Sample* codeword) override;
    float distance(const Symbol* symbols) override;
    size_t memory_bytes() const override;

private:
    void measure_residual();
    void update_points();
    float power_of(const AlignedVector<Sample>& samples) const;

    const Code& code_;
    const ClippedMatrix& matrix_;
    size_t length_;
    Weighting weighting_;
    AlignedVector<Sample> received_, dithered_, residual_;
    AlignedVector<Pair> points_;
    AlignedVector<float> chips_, weights_, scratch_;
    float points_noise_ = 0;  // that points_ were weighed with, or 0 if they are out of date
    float residual_power_ = 0, interference_ = 1, mmse_[2] = {1, 1};
};

}  // namespace sparc
