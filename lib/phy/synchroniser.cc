#include "phy/synchroniser.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "phy/carrier.h"
#include "phy/pulse.h"
#include "phy/timing.h"

namespace sparc {
namespace {

// Against a burst of unit power. Pulse truncation and DC removal leave about this much.
constexpr float kLeastNoise = 1e-4f;

}  // namespace

Synchroniser::Synchroniser(BurstFormat format, int sps)
    : format_(std::move(format)), sps_(sps), codeword_(format_.codeword_length()) {}

void Synchroniser::acquire(Burst burst) {
    Sample* samples = burst.samples.data();
    const size_t count = burst.samples.size();
    standardise(samples, count, burst.margin, count - burst.margin, samples);
    frequency_ = burst.frequency;
    shift_frequency(samples, count, -frequency_ / 2);

    const Timing timing = estimate_timing(samples, burst.margin, format_.symbols());
    symbols_ = matched_filter(samples, timing.first, timing.period, format_.symbols());
    reception_ = burst.reception;
    reception_.clock_offset_ppm = 1e6 * (2 / timing.period - 1);

    guess_ = format_.known();
    const size_t preamble = format_.preamble_symbols();
    const float gain = std::abs(correlate(symbols_.data(), guess_.data(), preamble)) / preamble;
    equaliser_ = Equaliser(gain);
    noise_ = std::max(energy(symbols_.data(), preamble) / preamble - gain * gain, kLeastNoise);
    fit(1);
}

void Synchroniser::refine(const Samples& soft_codeword) {
    format_.insert(soft_codeword.data(), guess_.data());
    // The estimate is uncorrelated with its error, so their powers add up to the codeword's.
    const float known_power = energy(soft_codeword.data(), codeword_.size()) / codeword_.size();
    fit(std::max(1 - known_power, 0.0f));
}

// `doubt` is the variance of the codeword's samples about their guess.
void Synchroniser::fit(float doubt) {
    std::vector<float> doubts(symbols_.size());
    format_.insert(std::vector<float>(codeword_.size(), doubt).data(), doubts.data());
    const std::vector<float> weights = equaliser_.weights(doubts, noise_);
    const Samples expected = equaliser_.predict(guess_);

    Samples error = symbols_;
    const double residual_frequency = track_carrier(error, expected, weights);
    add_scaled(error.data(), expected.data(), -1, error.size());
    equaliser_.fit(guess_, weights, error);

    const size_t exact = format_.preamble_symbols() - Equaliser::kTapsAhead;
    noise_ = std::max(energy(error.data(), exact) / exact, kLeastNoise);
    format_.extract(equaliser_.equalise(guess_, error, doubt, noise_).data(), codeword_.data());

    reception_.frequency_offset = (frequency_ + residual_frequency) / sps_;
    reception_.snr_db = 10 * std::log10(equaliser_.power_gain() / noise_);
}

}  // namespace sparc
