#include "phy/rx/channel/snr.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

// In cycles per symbol. The truncated pulse leaks a little beyond its band. Radios and resamplers
// are flat over four fifths of the sample rate.
constexpr double kBandEdge = (1 + kRollOff) / 2 + 0.02, kFlatEdge = 0.8;

// Around half the sample rate, where any filter takes off at least 3 dB and so gives itself away.
constexpr double kOutermost = 0.06;

// Deviations. White noise disagrees by more in one burst of 2000.
constexpr double kAgreement = 3.5;

// The weights depend on the answer, but so little that this many fits settle it.
constexpr int kFits = 3;

bool agree(const MeanPower& a, const MeanPower& b) {
    return std::abs(std::log(a.mean / b.mean)) < kAgreement * std::sqrt(1 / a.count + 1 / b.count);
}

MeanPower pooled(const MeanPower& a, const MeanPower& b) {
    return {(a.mean * a.count + b.mean * b.count) / (a.count + b.count), a.count + b.count};
}

}  // namespace

std::vector<MeanPower> noise_beside_band(const Periodogram& spectrum, double tuning) {
    constexpr size_t kBins = Periodogram::kBins;
    const std::vector<float>& powers = spectrum.powers;
    const size_t count = spectrum.counted;
    const auto between = [&](double low, double high) -> MeanPower {
        const auto bin = [&](double frequency) -> size_t {
            return std::clamp(frequency, kBandEdge, 2 - kBandEdge) / 2 * kBins;
        };
        const size_t first = bin(low), bins = bin(high) - first;
        if (bins == 0) return {};
        const float total = std::reduce(&powers[first], &powers[first + bins]);
        // The matched filter passes half of the noise.
        return {total / (2.0 * bins * count), double(bins) * count / kBins};
    };
    const double upper = tuning + kFlatEdge, fold = tuning + 1, lower = 2 + tuning - kFlatEdge;
    return {pooled(between(0, upper), between(lower, 2)),
            between(fold - kOutermost, fold + kOutermost),
            pooled(between(upper, fold - kOutermost), between(fold + kOutermost, lower))};
}

double estimate_snr(const PowerReadings& readings) {
    MeanPower floor = readings.noise;
    for (const MeanPower& beside : readings.beside) {
        if (!agree(floor, beside)) break;
        floor = pooled(floor, beside);
    }

    const MeanPower& codeword = readings.codeword;
    double signal = readings.signal, noise = floor.mean;
    for (int fit = 0; fit < kFits; ++fit) {
        // The readings of signal and of noise should add up to the codeword's. Each takes a share
        // of the misfit in proportion to its variance.
        const double of_signal = 2 * signal * noise / readings.noise.count,
                     of_noise = noise * noise / floor.count,
                     of_both = (signal + noise) * (signal + noise) / codeword.count;
        const double misfit =
            (codeword.mean - readings.signal - floor.mean) / (of_signal + of_noise + of_both);
        signal = std::max(readings.signal + misfit * of_signal, readings.signal / 4);
        noise = std::max(floor.mean + misfit * of_noise, floor.mean / 4);
    }
    return signal / noise;
}

}  // namespace sparc
