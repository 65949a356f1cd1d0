#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "codec/geometry.h"

// Weights as they come from other blocks.
namespace sparc {

inline bool is_weight(double value) {
    return value >= 0 && std::isfinite(value);
}

// An equaliser that has divided by zero leaves NaN or infinity there.
inline void zero_erased(std::vector<Sample>& samples, const std::vector<float>& weights) {
    for (size_t k = 0; k < weights.size(); ++k)
        if (weights[k] == 0) samples[k] = 0;
}

// For searches, which take no weights: keeps the faded samples' noise from drowning the rest.
inline void attenuate_faded(std::vector<Sample>& samples, const std::vector<float>& weights) {
    const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / weights.size();
    for (size_t k = 0; k < weights.size(); ++k)
        if (weights[k] < mean) samples[k] *= static_cast<float>(weights[k] / mean);
}

}  // namespace sparc
