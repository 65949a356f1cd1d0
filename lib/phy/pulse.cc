#include "phy/pulse.h"

#include <cmath>
#include <stdexcept>
#include <string>

namespace sparc {
namespace {

constexpr int kPhases = 128;  // of the matched filter, between one sample and the next
constexpr int kTapsBefore = 2 * kPulseReach - 1;

std::vector<RealTaps> matched_filter_bank() {
    std::vector<RealTaps> bank;
    for (int phase = 0; phase < kPhases; ++phase) {
        std::vector<float> taps(4 * kPulseReach);
        for (size_t k = 0; k < taps.size(); ++k) {
            taps[k] = pulse((k - double(phase) / kPhases - kTapsBefore) / 2) / 2;
        }
        bank.emplace_back(taps);
    }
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
        const float* in = reinterpret_cast<const float*>(padded.data());
        float* out = reinterpret_cast<float*>(branch.data());
#pragma omp simd
        for (size_t k = 0; k < 2 * periods; ++k) {
            float sum = 0;
#pragma GCC unroll 17
            for (int tap = 0; tap <= kSpan; ++tap) sum += taps[tap] * in[k + 2 * tap];
            out[k] = sum;
        }
        for (size_t k = 0; k < periods; ++k) samples[k * sps + phase] = branch[k];
    }
    return samples;
}

Samples matched_filter(const Sample* samples, double first_time, double period, size_t count) {
    static const std::vector<RealTaps> bank = matched_filter_bank();
    Samples symbols(count);
    for (size_t k = 0; k < count; ++k) {
        const auto step = static_cast<int64_t>((first_time + period * k) * kPhases + 0.5);
        symbols[k] = bank[step % kPhases].apply(samples + step / kPhases - kTapsBefore);
    }
    return symbols;
}

}  // namespace sparc
