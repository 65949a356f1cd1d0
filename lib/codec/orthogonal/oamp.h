#pragma once

#include "codec/amp/weighting.h"
#include "codec/layers/demodulator.h"
#include "codec/orthogonal/matrix.h"

namespace sparc {

// Orthogonal AMP (Ma and Ping), one layer at a time.
//
// Each layer keeps an estimate u of its entries, whose error has the variance v and is independent
// of the noise. The residual is z = y - sum of Q u. Sections of one layer do not disturb each
// other, so a layer sees r = u + Q' z in noise of tau^2 = |z|^2 / N - v. The denoiser gives the
// mean beta and the variance mmse. Taking out its share alpha = mmse / tau^2 of r keeps the error
// independent:
//
//     u = (beta - alpha r) / (1 - alpha),    v = mmse / (1 - alpha).
//
// With weights, z is weighted as in Amp before a layer sees it. Variances are for one real.
class Oamp final : public Demodulator {
public:
    Oamp(const OrthogonalMatrix& matrix, const std::vector<float>& amplitudes);

    void reset() override;
    float receive(Observation received) override;
    void iterate(Propagation& beliefs, float extrinsic) override;
    void dither(float power, uint64_t seed) override;
    float noise() const override { return 2 * energy_ / static_cast<float>(reals_); }
    float interference() const override;
    float mmse() const override;
    void mean_codeword(const float* beta, Sample* codeword) const override {
        matrix_.multiply(beta, codeword);
    }
    void estimate(Sample* codeword) override;
    void modulate(const Symbol* symbols, Sample* codeword) override;
    float distance(const Symbol* symbols) override;
    size_t memory_bytes() const override;

private:
    struct Layer {
        Block block;
        const float* amplitudes;
        AlignedVector<float> estimate;  // u
        float power = 0, variance = 0, mmse = 0;
    };

    void visit(Layer& layer, Propagation& beliefs, float extrinsic);
    void visit_weighted(Layer& layer, Propagation& beliefs, float extrinsic);
    float refine(Layer& layer, float* seen, Propagation& beliefs, float extrinsic);
    template <class Fill>
    float* sum_layers(const Fill& fill);
    float* sum_estimates();
    float* sum_codeword(const Symbol* symbols);

    const OrthogonalMatrix& matrix_;
    size_t reals_;
    Weighting weighting_;
    std::vector<Layer> layers_;
    bool fresh_ = true;
    float energy_ = 0;  // of the weighted residual
    // Both are in the first layer's basis; or with weights, which belong to samples, in theirs.
    AlignedVector<float> received_, residual_;
    AlignedVector<float> sum_, part_;
};

}  // namespace sparc
