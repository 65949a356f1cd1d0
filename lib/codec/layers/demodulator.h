#pragma once

#include <cmath>

#include "codec/layers/propagation.h"
#include "codec/observation.h"
#include "codec/random.h"

namespace sparc {

// The step from samples to sections in a LayeredCode: the soft demodulator of a turbo receiver. It
// keeps what is known of each layer. It is not told the noise. Powers are for one sample, and
// weighted if the frame has weights.
class Demodulator {
public:
    virtual ~Demodulator() = default;

    // Forgets the last frame.
    virtual void reset() = 0;

    // Takes y, and keeps what is known of the layers. Returns the power of y.
    virtual float receive(Observation received) = 0;

    // Takes a layer through Propagation::denoise(), which stores its likelihoods and applies the
    // checks' messages. Layers come in order, though a tier may be passed over. With `extrinsic` at
    // 1, no section's own belief returns to it. Below 1 a little does, which reinforces it.
    virtual void visit(size_t layer, Propagation& beliefs, float extrinsic) = 0;

    // Adds noise of this power to y, the same for the same seed. A negative power takes it out.
    virtual void dither(float power, uint64_t seed) = 0;

    // The power of the residual, and the part of it that more iterations could remove.
    virtual float noise() const = 0;
    virtual float interference() const = 0;

    // Below this, rounding errors are a noticeable part of noise().
    virtual float least_noise() const { return 0; }

    // A layer's mean posterior variance over its power: from 1 at the start to 0.
    virtual float mmse(size_t layer) const = 0;

    // A soft codeword that is uncorrelated with the noise.
    virtual void estimate(Sample* codeword) = 0;

    // The codeword's posterior mean, given that of the sections' entries.
    virtual void mean_codeword(const float* beta, Sample* codeword) const = 0;

    // The codeword x of a symbol for every section, and the power of y - x.
    virtual void modulate(const Symbol* symbols, Sample* codeword) = 0;
    virtual float distance(const Symbol* symbols) = 0;

    virtual size_t memory_bytes() const = 0;

protected:
    // The noise of dither(), on a frame's reals.
    template <class T>
    static void add_dither(T* reals, size_t count, float power, uint64_t seed) {
        const auto step = static_cast<T>(std::copysign(std::sqrt(std::abs(power) / 2), power));
        Random random(seed, 0);
        for (size_t k = 0; k < count; ++k) reals[k] += random.next() >> 63 ? step : -step;
    }
};

}  // namespace sparc
