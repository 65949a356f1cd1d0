#include "phy/equaliser.h"

#include <algorithm>
#include <cmath>

namespace sparc {
namespace {

constexpr int kSweeps = 2;          // delayed copies of the guess are nearly orthogonal
constexpr float kSignificance = 3;  // a tap's power over its variance, below which it is dropped
constexpr int kFilterReach = 16;
constexpr int kFrequencies = 64;

// The part of a sequence that a copy of it, `delay` later, overlaps.
struct Overlap {
    Overlap(size_t size, int delay)
        : to(std::max(delay, 0)), from(std::max(-delay, 0)), count(size - std::abs(delay)) {}
    size_t to, from, count;
};

void add_delayed(Samples& out, const Samples& x, int delay, Sample scale) {
    if (scale == Sample()) return;
    const Overlap overlap(x.size(), delay);
    add_scaled(&out[overlap.to], &x[overlap.from], scale, overlap.count);
}

// exp(2 pi j step / kFrequencies)
Sample root_of_unity(int step) {
    static const auto roots = [] {
        std::array<Sample, kFrequencies> table;
        for (int k = 0; k < kFrequencies; ++k) table[k] = phasor(double(k) / kFrequencies);
        return table;
    }();
    return roots[unsigned(step) % kFrequencies];
}

}  // namespace

Samples Equaliser::predict(const Samples& guess) const {
    Samples received(guess.size());
    for (int tap = 0; tap < kTaps; ++tap)
        add_delayed(received, guess, tap - kTapsAhead, taps_[tap]);
    return received;
}

std::vector<float> Equaliser::weights(const std::vector<float>& doubt, float noise) const {
    std::vector<float> values(doubt.size(), noise);
    for (int tap = 0; tap < kTaps; ++tap) {
        const Overlap overlap(doubt.size(), tap - kTapsAhead);
        const float share = power(taps_[tap]);
        for (size_t k = 0; share > 0 && k < overlap.count; ++k) {
            values[overlap.to + k] += share * doubt[overlap.from + k];
        }
    }
    for (float& value : values) value = 1 / value;
    return values;
}

void Equaliser::fit(const Samples& guess, const std::vector<float>& weights, Samples& error) {
    std::array<float, kTaps> information;
    for (int step = 0; step < kSweeps * kTaps; ++step) {
        const int tap = (step + kTapsAhead) % kTaps;  // the main path first
        const auto [to, from, count] = Overlap(guess.size(), tap - kTapsAhead);
        if (step < kTaps) information[tap] = energy(&guess[from], &weights[to], count);

        Sample value = taps_[tap] +
                       correlate(&error[to], &guess[from], &weights[to], count) / information[tap];
        if (tap != kTapsAhead) {
            value *= std::max(0.0f, 1 - kSignificance / (power(value) * information[tap]));
        }
        add_delayed(error, guess, tap - kTapsAhead, taps_[tap] - value);
        taps_[tap] = value;
    }
}

Samples Equaliser::equalise(const Samples& guess, const Samples& error, float doubt,
                            float noise) const {
    std::array<Sample, kFrequencies> response;
    float bias = 0;
    for (int bin = 0; bin < kFrequencies; ++bin) {
        Sample channel;
        for (int tap = 0; tap < kTaps; ++tap) {
            channel += times(taps_[tap], root_of_unity(-bin * (tap - kTapsAhead)));
        }
        response[bin] = std::conj(channel) / (doubt * power(channel) + noise);
        bias += times(response[bin], channel).real();
    }

    Samples symbols = guess;
    const float negligible = 1e-5f / power_gain();
    for (int delay = -kFilterReach; delay <= kFilterReach; ++delay) {
        Sample tap;
        for (int bin = 0; bin < kFrequencies; ++bin) {
            tap += times(response[bin], root_of_unity(bin * delay)) / bias;
        }
        if (power(tap) > negligible) add_delayed(symbols, error, delay, tap);
    }
    return symbols;
}

}  // namespace sparc
