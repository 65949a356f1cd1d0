#pragma once

#include "codec/geometry.h"

namespace sparc {

// A received frame at unit gain and zero phase.
struct Observation {
    Observation(const Sample* samples, const float* weights = nullptr,
                const float* priors = nullptr)
        : samples(samples), weights(weights), priors(priors) {}

    const Sample* samples;

    // Null if the noise is the same throughout. Otherwise one over each sample's noise variance, up
    // to a common factor; zero erases a sample, which must still be finite.
    const float* weights;

    // Null, or what is known of each message bit: log P(0) / P(1), within kLargestLlr.
    const float* priors;
};

}  // namespace sparc
