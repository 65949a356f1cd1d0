#pragma once

#include "codec/amp/weighting.h"
#include "codec/code.h"
#include "codec/observation.h"
#include "codec/orthogonal/matrix.h"
#include "codec/orthogonal/propagation.h"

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
class Oamp {
public:
    explicit Oamp(std::shared_ptr<const Code> code);

    // Forgets the last frame.
    void reset();

    // Takes y, and keeps what is known of the layers.
    void receive(Observation received);

    // Visits each layer, which stores its likelihoods in `beliefs` and hears the checks' messages.
    // Takes out only `share` of alpha r. Below 1, each section hears a little of its own belief.
    void iterate(Propagation& beliefs, float share = 1);

    // Adds noise of this power to y, the same for the same seed. A negative power takes it out.
    void dither(float power, uint64_t seed);

    // The power of the residual, and the part that more iterations could remove, for one sample.
    float noise() const { return 2 * energy_ / static_cast<float>(reals_); }
    float interference() const;

    // The layers' mean posterior variance over their power: from 1 at the start to 0.
    float doubt() const;

    // The mean power of a frame's worth of samples, weighted as the residual is.
    float power_of(const Sample* samples) const;

    // y - z: the soft codeword, less the part that merely echoes the noise.
    void estimate(Sample* codeword);

    // x = A beta, from a symbol for every section.
    void modulate(const Symbol* symbols, Sample* codeword);

    // The power of y - x.
    float distance(const Symbol* symbols);

    size_t memory_bytes() const;

private:
    struct Layer {
        Block block;
        AlignedVector<float> estimate;  // u
        float power = 0, variance = 0, mmse = 0;
    };

    void visit(Layer& layer, Propagation& beliefs, float share);
    void visit_weighted(Layer& layer, Propagation& beliefs, float share);
    float refine(Layer& layer, float* seen, Propagation& beliefs, float share);
    template <class Fill>
    float* sum_layers(const Fill& fill);
    float* sum_estimates();
    float* sum_codeword(const Symbol* symbols);

    std::shared_ptr<const Code> code_;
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
