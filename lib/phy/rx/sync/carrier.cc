#include "phy/rx/sync/carrier.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "phy/dsp/run_ops.h"

namespace sparc {
namespace {

// Several times the detector's error on a damaged sync word, and a quarter of the pilots' alias.
constexpr double kMaxFrequency = 4e-3;

// Of Wiener phase noise, in rad^2 a symbol: from what a whole burst hardly shows to what pilots can
// hardly follow.
constexpr float kWalkVariances[] = {1e-7f, 2e-6f, 1.5e-5f, 6e-5f, 2.5e-4f, 1e-3f};

float magnitude(Sample belief) {
    return std::sqrt(power(belief));
}

// What is left of a belief after the phase has walked for so many blocks.
float share_after(float blocks, float walk_variance, float magnitude) {
    return 1 / (1 + blocks * kGainBlock * walk_variance * magnitude);
}

// The walks go side by side, since each step of one must wait for the step before it.
//
// Each block multiplies a walk's likelihood by I0(x) / I0(y), for the beliefs' magnitudes after and
// before it. The Bessel function I0(x) is near enough to exp(x) / sqrt(1 + 2 pi x).
float likeliest_walk(const Samples& evidence) {
    constexpr size_t kWalks = std::size(kWalkVariances), kBlocksPerLog = 16;
    constexpr float kTwoPi = 2 * kPi;
    std::array<double, kWalks> likelihoods{}, ratios;
    ratios.fill(1);
    const auto take_logs = [&] {
        for (size_t walk = 0; walk < kWalks; ++walk)
            likelihoods[walk] -= std::log(std::exchange(ratios[walk], 1)) / 2;
    };
    std::array<Sample, kWalks> beliefs{};
    std::array<float, kWalks> magnitudes{};
    for (size_t block = 0, last_seen = 0, seen = 0; block < evidence.size(); ++block) {
        if (evidence[block] == Sample()) continue;
        const size_t steps = block - std::exchange(last_seen, block);
        for (size_t walk = 0; walk < kWalks; ++walk) {
            const float share = share_after(steps, kWalkVariances[walk], magnitudes[walk]);
            const float before = share * magnitudes[walk];
            beliefs[walk] = share * beliefs[walk] + evidence[block];
            magnitudes[walk] = magnitude(beliefs[walk]);
            likelihoods[walk] += magnitudes[walk] - before;
            ratios[walk] *= (1 + kTwoPi * magnitudes[walk]) / (1 + kTwoPi * before);
        }
        if (++seen % kBlocksPerLog == 0) take_logs();
    }
    take_logs();
    const auto best = std::max_element(likelihoods.begin(), likelihoods.end());
    return kWalkVariances[best - likelihoods.begin()];
}

// A belief that is carried along the burst. Only blocks with evidence have to wait for each other.
class Carried {
public:
    explicit Carried(float walk_variance) : walk_variance_(walk_variance) {}

    // Returns the belief at the next block, and then adds that block's evidence.
    Sample pass(Sample evidence) {
        const Sample before = share_after(++blocks_, walk_variance_, magnitude_) * belief_;
        if (evidence != Sample())
            belief_ = before + evidence, magnitude_ = magnitude(belief_), blocks_ = 0;
        return before;
    }

private:
    float walk_variance_, magnitude_ = 0, blocks_ = 0;
    Sample belief_;
};

Samples smooth_phase(const Samples& evidence, float walk_variance) {
    Samples beliefs = evidence;
    Carried forwards(walk_variance), backwards(walk_variance);
    for (size_t k = 0, back = evidence.size() - 1; k < evidence.size(); ++k, --back) {
        beliefs[k] += forwards.pass(evidence[k]);
        beliefs[back] += backwards.pass(evidence[back]);
    }
    return beliefs;
}

Samples without_frequency(const Samples& symbols, double frequency) {
    Samples tuned(symbols.size());
    shift_frequency(tuned.data(), symbols.data(), symbols.size(), -frequency);
    return tuned;
}

}  // namespace

GainTrack track_phase(const Samples& symbols, const Samples& expected,
                      const std::vector<float>& weights) {
    const auto correlations = [&](const Samples& at) {
        return run_correlations(at.data(), expected.data(), weights.data(), kGainBlock, at.size());
    };
    const double frequency =
        strongest_tone(correlations(symbols), kMaxFrequency * kGainBlock).frequency / kGainBlock;
    Samples tuned = without_frequency(symbols, frequency);

    Samples evidence = correlations(tuned);
    for (Sample& seen : evidence) seen *= 2;  // only the quadrature noise moves the phase
    Samples gains = smooth_phase(evidence, likeliest_walk(evidence));
    for (Sample& gain : gains) gain = std::isnormal(power(gain)) ? gain / magnitude(gain) : 1;
    return {frequency, std::move(tuned), std::move(gains), {}};
}

GainTrack track_fading(const Samples& symbols, const Samples& expected,
                       const std::vector<float>& weights) {
    // The middle of the Doppler spectrum, not its strongest line, leaves the smoothest gain.
    constexpr size_t kLag = 64 / kGainBlock;  // from pilot to pilot
    const Measurements measured = measure_gains(symbols, expected, weights);
    Samples whitened = measured.weighted;
    for (size_t block = 0; block < whitened.size(); ++block)
        if (measured.information[block] > 0)
            whitened[block] /= std::sqrt(measured.information[block]);
    const Sample autocorrelation =
        correlate(&whitened[kLag], whitened.data(), whitened.size() - kLag);
    const double frequency = std::arg(autocorrelation) / (2 * kPi * kLag * kGainBlock);
    Samples tuned = without_frequency(symbols, frequency);

    auto [gains, left_out] = smooth(measure_gains(tuned, expected, weights), 1);
    return {frequency, std::move(tuned), std::move(gains), std::move(left_out)};
}

}  // namespace sparc
