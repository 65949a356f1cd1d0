#include "phy/carrier.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sparc {
namespace {

constexpr size_t kBlock = 16;           // symbols that share one phase
constexpr double kMaxFrequency = 2e-3;  // several times the detector's error
constexpr float kWalkVariances[] = {1e-7f, 2e-6f,   1.5e-5f,
                                    6e-5f, 2.5e-4f, 1e-3f};  // rad^2 a symbol

float magnitude(Sample belief) {
    return std::sqrt(power(belief));
}

// The logarithm of the Bessel function I0, closely enough to compare walks.
float log_bessel(float x) {
    return x - 0.5f * std::log(1 + float(2 * kPi) * x);
}

Sample after_step(Sample belief, float walk_variance) {
    return belief / (1 + kBlock * walk_variance * magnitude(belief));
}

Samples block_evidence(const Samples& symbols, const Samples& expected,
                       const std::vector<float>& weights) {
    Samples evidence;
    for (size_t first = 0; first < symbols.size(); first += kBlock) {
        const size_t count = std::min(kBlock, symbols.size() - first);
        evidence.push_back(2.0f *
                           correlate(&symbols[first], &expected[first], &weights[first], count));
    }
    return evidence;
}

float likeliest_walk(const Samples& evidence) {
    float best_variance = kWalkVariances[0];
    double best = -std::numeric_limits<double>::infinity();
    for (const float variance : kWalkVariances) {
        double likelihood = 0;
        Sample belief;
        for (const Sample seen : evidence) {
            if (seen != Sample()) {
                likelihood += log_bessel(magnitude(belief + seen)) - log_bessel(magnitude(belief));
            }
            belief = after_step(belief + seen, variance);
        }
        if (likelihood > best) {
            best = likelihood;
            best_variance = variance;
        }
    }
    return best_variance;
}

Samples smooth(const Samples& evidence, float walk_variance) {
    Samples beliefs = evidence;
    Sample from_before, from_after;
    for (size_t k = 0, back = evidence.size() - 1; k < evidence.size(); ++k, --back) {
        beliefs[k] += from_before;
        beliefs[back] += from_after;
        from_before = after_step(from_before + evidence[k], walk_variance);
        from_after = after_step(from_after + evidence[back], walk_variance);
    }
    return beliefs;
}

}  // namespace

double track_carrier(Samples& symbols, const Samples& expected, const std::vector<float>& weights) {
    const double frequency =
        strongest_tone(block_evidence(symbols, expected, weights), kMaxFrequency * kBlock) / kBlock;
    shift_frequency(symbols.data(), symbols.size(), -frequency);

    const Samples evidence = block_evidence(symbols, expected, weights);
    const Samples beliefs = smooth(evidence, likeliest_walk(evidence));
    for (size_t first = 0; first < symbols.size(); first += kBlock) {
        const Sample belief = beliefs[first / kBlock];
        const Sample turn = belief / magnitude(belief);
        const size_t end = std::min(first + kBlock, symbols.size());
        for (size_t k = first; k < end; ++k) symbols[k] = times_conj(symbols[k], turn);
    }
    return frequency;
}

}  // namespace sparc
