#pragma once

#include "codec/geometry.h"

namespace sparc {

// A received frame at unit gain and zero phase.
struct Observation {
    Observation(const Sample* samples, const float* weights = nullptr)
        : samples(samples), weights(weights) {}

    const Sample* samples;

    // Null if the noise is the same throughout. Otherwise one over each sample's noise variance, up
    // to a common factor; zero erases a sample, which must still be finite.
    const float* weights;
};

}  // namespace sparc
