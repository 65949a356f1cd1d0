#include "phy/rx/carrier.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sparc {
namespace {

// Several times the detector's error on a damaged sync word, and a quarter of the pilots' alias.
constexpr double kMaxFrequency = 4e-3;

// rad^2 a symbol: from a walk that a whole burst hardly shows to one that pilots can hardly follow.
constexpr float kWalkVariances[] = {1e-7f, 2e-6f, 1.5e-5f, 6e-5f, 2.5e-4f, 1e-3f};

float magnitude(Sample belief) {
    return std::sqrt(power(belief));
}

// The logarithm of the Bessel function I0, closely enough to compare walks.
float log_bessel(float x) {
    return x - 0.5f * std::log(1 + float(2 * kPi) * x);
}

Sample after_step(Sample belief, float walk_variance) {
    return belief / (1 + kGainBlock * walk_variance * magnitude(belief));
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

Samples smooth_phase(const Samples& evidence, float walk_variance) {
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

GainTrack track_phase(Samples symbols, const Samples& expected, const std::vector<float>& weights) {
    const Samples turning = looks_at_gain(symbols, expected, weights).weighted;
    const double frequency =
        strongest_tone(turning, kMaxFrequency * kGainBlock).frequency / kGainBlock;
    shift_frequency(symbols.data(), symbols.size(), -frequency);

    Samples evidence = looks_at_gain(symbols, expected, weights).weighted;
    for (Sample& seen : evidence) seen *= 2;  // only the half of the noise across a symbol turns it
    Samples gains = smooth_phase(evidence, likeliest_walk(evidence));
    for (Sample& gain : gains) gain = std::isnormal(power(gain)) ? gain / magnitude(gain) : 1;
    return {frequency, gains, {}};
}

GainTrack track_fading(Samples symbols, const Samples& expected,
                       const std::vector<float>& weights) {
    // The middle of the Doppler spectrum, not its strongest line, leaves the smoothest gain.
    constexpr size_t kLag = 64 / kGainBlock;  // from pilot to pilot
    const Looks looks = looks_at_gain(symbols, expected, weights);
    Samples turning = looks.weighted;
    for (size_t block = 0; block < turning.size(); ++block)
        if (looks.information[block] > 0) turning[block] /= std::sqrt(looks.information[block]);
    const Sample turn = correlate(&turning[kLag], turning.data(), turning.size() - kLag);
    const double frequency = std::arg(turn) / (2 * kPi * kLag * kGainBlock);
    shift_frequency(symbols.data(), symbols.size(), -frequency);

    auto [gains, left_out] = smooth(looks_at_gain(symbols, expected, weights), 1);
    return {frequency, gains, left_out};
}

}  // namespace sparc
