#include "phy/rx/channel/envelope.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "phy/dsp/run_ops.h"
#include "phy/dsp/smoother.h"

namespace sparc {
namespace {

// The log power of each run of symbols, about its mean. From n symbols it has variance 1 / n.
Measurements log_powers(const Samples& symbols, const std::vector<float>& kept, size_t run,
                        float& mean) {
    const std::vector<float> energies = run_energies(symbols.data(), run, symbols.size());
    Measurements measured;
    measured.information.reserve(energies.size());
    measured.weighted.reserve(energies.size());
    float total = 0, information = 0;
    for (size_t first = 0; first < symbols.size(); first += run) {
        const size_t length = std::min(run, symbols.size() - first);
        const float count = real_sum(&kept[first], length);
        const float mean_power = energies[first / run] / count;
        const bool seen = count > 0.5f * length && std::isnormal(mean_power);
        measured.information.push_back(seen ? count : 0);
        measured.weighted.push_back(seen ? count * std::log(mean_power) : 0);
        total += measured.weighted.back().real();
        information += measured.information.back();
    }
    mean = information > 0 ? total / information : 0;
    for (size_t k = 0; k < measured.weighted.size(); ++k)
        measured.weighted[k] -= mean * measured.information[k];
    return measured;
}

// A chi-squared test at eight deviations. For 6000 symbols that is a power that moves by 0.6 dB
// rms, which is about where following it begins to gain more than it costs.
bool moves(const Measurements& measured) {
    float squares = 0, runs = 0;
    for (size_t k = 0; k < measured.weighted.size(); ++k) {
        if (measured.information[k] == 0) continue;
        squares += power(measured.weighted[k]) / measured.information[k];
        ++runs;
    }
    return squares > runs + 8 * std::sqrt(2 * runs);
}

}  // namespace

std::optional<std::vector<float>> moving_envelope(const Samples& symbols,
                                                  const std::vector<float>& kept) {
    float mean = 0;
    if (!moves(log_powers(symbols, kept, 8 * kGainBlock, mean))) return std::nullopt;

    constexpr float kPrior = 100;  // 40 dB rms: any gain will do
    const Samples logs = smooth(log_powers(symbols, kept, kGainBlock, mean), kPrior).values;
    std::vector<float> envelope(symbols.size());
    for (size_t k = 0; k < envelope.size(); ++k) {
        const float place = std::clamp((k + 0.5f) / kGainBlock - 0.5f, 0.0f, logs.size() - 1.01f);
        const Sample* near = &logs[static_cast<size_t>(place)];
        const float between = place - std::floor(place);
        envelope[k] =
            std::exp((mean + (1 - between) * near[0].real() + between * near[1].real()) / 2);
    }
    return envelope;
}

float largest_step(const Sample* symbols, const float* weights, size_t count, float floor) {
    constexpr size_t kRun = 2 * kGainBlock;
    count = count / kRun * kRun;
    const std::vector<float> runs =
        weights ? run_energies(symbols, weights, kRun, count) : run_energies(symbols, kRun, count);
    const float mean = std::reduce(runs.begin(), runs.end()) / runs.size();
    // A limiter's distortion comes in clumps, and scatters more than Gaussian noise.
    float scatter = 0;
    for (size_t k = 1; k < runs.size(); ++k)
        scatter += (runs[k] - runs[k - 1]) * (runs[k] - runs[k - 1]) / (2 * runs.size());
    scatter = std::max(scatter, (mean + floor * kRun) * (mean + floor * kRun) / kRun);
    float excess = 0, most = 0;
    for (size_t before = 1; before < runs.size(); ++before) {
        excess += runs[before - 1] - mean;
        const float variance = before * (1 - float(before) / runs.size()) * scatter;
        most = std::max(most, excess * excess / variance);
    }
    return std::sqrt(most);
}

}  // namespace sparc
