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
//
// z and u are 16-bit integers, whose step suits the frame's power. Their rounding errors are some
// 55 dB below it.
class Oamp final : public Demodulator {
public:
    Oamp(const OrthogonalMatrix& matrix, const std::vector<float>& amplitudes);

    void reset() override;
    float receive(Observation received) override;
    void visit(size_t layer, Propagation& beliefs, float extrinsic) override;
    void dither(float power, uint64_t seed) override;
    float noise() const override { return 2 * energy_ / static_cast<float>(reals_); }
    float least_noise() const override { return 1e4f * step_ * step_; }
    float interference() const override;
    float mmse(size_t layer) const override { return layers_[layer].mmse / layers_[layer].power; }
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
        AlignedVector<float> amplitudes;
        AlignedVector<int16_t> whole_amplitudes, estimate;  // in steps; the estimate is u
        float power = 0, variance = 0, mmse = 0;
        bool outward = false;  // how its last rotation rounded
    };

    float weighted_power() const;
    void choose_step(float power, float peak);
    void turn_residual_to(size_t layer);
    void visit_weighted(Layer& layer, Propagation& beliefs, float extrinsic);
    void weigh_residual();
    float refine(Layer& layer, Propagation& beliefs, float extrinsic);
    float energy_of(const int16_t* reals) const;
    int16_t* sum_estimates();
    float* soft_codeword();
    const float* codeword_of(const Symbol* symbols);

    const OrthogonalMatrix& matrix_;
    size_t reals_, padded_;
    float largest_amplitude_;
    Weighting weighting_;
    std::vector<Layer> layers_;
    bool fresh_ = true;
    float step_ = 1;        // what an integer's 1 stands for
    float step_power_ = 0;  // for which that was chosen
    float energy_ = 0;      // of the weighted residual
    // Floats are in the basis of the samples. Only a frame with weights keeps its residual there.
    AlignedVector<float> samples_, sample_residual_, sum_, part_;
    std::vector<Symbol> modulated_;  // whose codeword is in sum_, if any
    // Integers are in the first layer's basis, but the residual in that of the layer last visited.
    size_t basis_ = 0;
    AlignedVector<int16_t> received_, residual_, whole_sum_, whole_part_, gains_;
};

}  // namespace sparc
