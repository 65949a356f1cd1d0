#include "phy/rx/channel/multipath.h"

#include <algorithm>
#include <cmath>

#include "codec/band_kernels.h"

namespace sparc {
namespace {

constexpr int kSweeps = 2;  // delayed copies of the guess are nearly orthogonal

// A tap's power over its variance, below which it is dropped. Most echoes are near, with side
// lobes if they fall between two symbols. Far taps are many, so noise would fake more of them.
constexpr float kNearSignificance = 3, kFarSignificance = 6;
constexpr int kNearAhead = 3, kNearBehind = 6;

// Over the main path's power. With less, as when the preamble is lost, noise would fake strong
// echoes.
constexpr float kLeastInformation = 50;

// Nats by which an echo must explain the samples; noise passes at one delay in a million.
constexpr float kLeastEcho = 14;
constexpr int kMostPursuitSteps = 16;

// The part of a sequence that a copy of it, `delay` later, overlaps.
struct Overlap {
    Overlap(size_t size, int delay)
        : to(std::max(delay, 0)), from(std::max(-delay, 0)), count(size - std::abs(delay)) {}
    size_t to, from, count;
};

}  // namespace

void add_delayed(Samples& out, const Samples& x, int delay, Sample scale) {
    if (scale == Sample()) return;
    const Overlap overlap(x.size(), delay);
    add_scaled(&out[overlap.to], &x[overlap.from], scale, overlap.count);
}

void Multipath::let_fade(size_t count, int sps, int reach) {
    fading_ = Fading(count, sps, energy(&taps_[reach_ - reach], 2 * reach + 1));
    for (int delay = -reach; delay <= reach; ++delay)
        if (const float own = power(taps_[reach_ + delay]); own > 0) fading_.expect(delay, own);
    std::fill(taps_.begin(), taps_.end(), Sample());
}

Samples Multipath::predict(const Samples& guess) const {
    Samples received(guess.size());
    for (int delay = -reach_; delay <= reach_; ++delay)
        add_delayed(received, guess, delay, taps_[reach_ + delay]);
    fading_.add_prediction(guess, received);
    return received;
}

std::vector<float> Multipath::spread(const std::vector<float>& variances) const {
    std::vector<float> spread(variances.size());
    for (int delay = -reach_; delay <= reach_; ++delay) {
        const auto [to, from, count] = Overlap(variances.size(), delay);
        if (const float gain = power(taps_[reach_ + delay]); gain > 0)
            axpy(&variances[from], gain, count, &spread[to]);
    }
    fading_.add_spread(variances, spread);
    return spread;
}

void Multipath::fit(const Samples& guess, const std::vector<float>& weights, size_t informative,
                    const std::vector<size_t>& pilots, Samples& error) {
    std::vector<float> information(taps_.size());
    bool has_echoes = false;
    for (size_t step = 0; step < kSweeps * taps_.size(); ++step) {
        if (step == taps_.size() && !has_echoes) return;  // another sweep would find the same
        const int tap = (step + reach_) % taps_.size(),
                  delay = tap - reach_;  // the main path first
        const bool near = -kNearAhead <= delay && delay <= kNearBehind;
        const auto [to, from, count] = Overlap(informative, delay);
        const auto later = [&](size_t place) {
            return std::lower_bound(pilots.begin(), pilots.end(), place);
        };
        const auto last = later(guess.size() - to), first = near ? later(from + count) : last;
        if (step < taps_.size()) {
            information[tap] = weighted_energy(&guess[from], &weights[to], count);
            for (auto pilot = first; pilot < last; ++pilot)
                information[tap] += weights[*pilot + delay] * power(guess[*pilot]);
        }
        const float least = delay == 0 ? 0 : kLeastInformation / power(taps_[reach_]);
        if (!(information[tap] > least)) continue;

        Sample misfit = weighted_correlation(&error[to], &guess[from], &weights[to], count);
        for (auto pilot = first; pilot < last; ++pilot)
            misfit += weights[*pilot + delay] * times_conj(error[*pilot + delay], guess[*pilot]);
        Sample value = taps_[tap] + misfit / information[tap];
        if (delay != 0) {
            const float seen = power(value) * information[tap];
            const bool significant = seen > (near ? kNearSignificance : kFarSignificance);
            value *= significant ? 1 - kNearSignificance / seen : 0;
        }
        has_echoes |= delay != 0 && (value != Sample() || taps_[tap] != Sample());
        add_delayed(error, guess, delay, taps_[tap] - value);
        taps_[tap] = value;
    }
}

Samples Multipath::pursue(const Samples& sent, const Samples& received, int sps) {
    const size_t size = fast_size(sent.size() + reach_);
    const Samples spectrum = spectrum_of(sent, size);
    const float own = energy(sent.data(), sent.size());
    Samples error = received, correlations(size);
    add_delayed(error, predict(sent), 0, -1);
    for (int step = 0; step < kMostPursuitSteps && own > 0; ++step) {
        Samples product = spectrum_of(error, size);
        multiply_conj(product.data(), product.data(), spectrum.data(), size);
        fft_plan(Fft::Kind::kInverse, size).run(product.data(), correlations.data());
        const auto at = [&](int delay) {
            return correlations[(size + delay) % size] / float(size);
        };
        int best = 0;
        for (int delay = -reach_; delay <= reach_; ++delay)
            if (power(at(delay)) > power(at(best))) best = delay;
        if (!(power(at(best)) > kLeastEcho * own * sps * mean_power(error))) break;
        taps_[reach_ + best] += at(best) / own;
        add_delayed(error, sent, best, -at(best) / own);
    }
    return error;
}

}  // namespace sparc
