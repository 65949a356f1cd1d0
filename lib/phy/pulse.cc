#include "phy/pulse.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <string>

namespace sparc {
namespace {

constexpr int kPhases = 128;  // of the matched filter, between one sample and the next
constexpr int kTapsBefore = 2 * kPulseReach - 1;

using Taps = std::array<float, 4 * kPulseReach>;

std::vector<Taps> make_bank() {
    std::vector<Taps> bank(kPhases);
    for (int phase = 0; phase < kPhases; ++phase) {
        Taps& taps = bank[phase];
        for (size_t k = 0; k < taps.size(); ++k) {
            taps[k] = pulse((k - double(phase) / kPhases - kTapsBefore) / 2) / 2;
        }
    }
    return bank;
}

const std::vector<Taps>& matched_filter_bank() {
    static const std::vector<Taps> bank = make_bank();
    return bank;
}

}  // namespace

int checked_sps(int sps) {
    if (sps < 2 || sps > kMaxSps) {
        throw std::invalid_argument("sps must be from 2 to " + std::to_string(kMaxSps) + ", not " +
                                    std::to_string(sps));
    }
    return sps;
}

float pulse(double time) {
    // The formula is 0/0 at three points, where a point beside them serves.
    const double t = std::abs(time) + 1e-8;
    const double edge = 4 * kRollOff * t;
    return (std::sin(kPi * t * (1 - kRollOff)) + edge * std::cos(kPi * t * (1 + kRollOff))) /
           (kPi * t * (1 - edge * edge));
}

float pulse_spectrum(double frequency) {
    const double into_roll_off = (std::abs(frequency) - (1 - kRollOff) / 2) / kRollOff;
    return into_roll_off < 1 ? std::cos(kPi / 2 * std::max(into_roll_off, 0.0)) : 0;
}

Samples shape(const Samples& symbols, int sps) {
    constexpr int kSpan = 2 * kPulseReach;
    const size_t periods = symbols.size() + kSpan;
    Samples padded(periods + kSpan), samples(periods * sps);
    std::copy(symbols.begin(), symbols.end(), padded.begin() + kSpan);

    Samples branch(periods);
    for (int phase = 0; phase < sps; ++phase) {
        float taps[kSpan + 1];
        for (int age = 0; age <= kSpan; ++age) {
            const double time = age - kPulseReach + double(phase) / sps;
            taps[kSpan - age] = time <= kPulseReach ? pulse(time) : 0;
        }
        filter(branch.data(), padded.data(), taps, kSpan + 1, periods);
        for (size_t k = 0; k < periods; ++k) samples[k * sps + phase] = branch[k];
    }
    return samples;
}

Samples matched_filter(const Sample* samples, double first_time, double period, size_t count) {
    const std::vector<Taps>& bank = matched_filter_bank();
    Samples symbols(count);
    for (size_t k = 0; k < count; ++k) {
        const auto step = static_cast<int64_t>((first_time + period * k) * kPhases + 0.5);
        const Taps& taps = bank[step % kPhases];
        symbols[k] = sum(samples + step / kPhases - kTapsBefore, taps.data(), taps.size());
    }
    return symbols;
}

void matched_filter_run(Sample* out, const Sample* samples, double fraction, size_t count) {
    const Taps& taps = matched_filter_bank()[static_cast<size_t>(fraction * kPhases)];
    filter(out, samples - kTapsBefore, taps.data(), taps.size(), count);
}

}  // namespace sparc
