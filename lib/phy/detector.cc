#include "phy/detector.h"

#include <algorithm>
#include <cmath>

#include "phy/pulse.h"

namespace sparc {
namespace {

// Gain and DC are taken out over runs this short, so that a strong signal does not blind the
// search once it has ended.
constexpr size_t kLevellingRun = 64;

// On noise a score is the sum of three unit exponentials, and passes this once in a thousand.
constexpr float kScoreThreshold = 11;

// Half of what the weakest burst that can be decoded reaches.
constexpr float kStrengthThreshold = 25;

Samples sync_waveform(const BurstFormat& format) {
    const auto first = format.known().begin();
    const Samples shaped = shape(Samples(first, first + format.sync_symbols()), 2);
    return Samples(shaped.begin() + 2 * kPulseReach, shaped.end() - 2 * kPulseReach);
}

void delay_product(const Samples& x, size_t lag, Sample* out, size_t out_size) {
    const size_t count = x.size() - lag;
    for (size_t k = 0; k < count; ++k) out[k] = times_conj(x[k + lag], x[k]);
    std::fill(out + count, out + out_size, Sample());
}

}  // namespace

Detector::Detector(const BurstFormat& format)
    : sync_(sync_waveform(format)),
      forward_(Fft::Kind::kForward, span()),
      inverse_(Fft::Kind::kInverse, span()),
      time_(span()),
      spectrum_(span()),
      levelled_(span()),
      scores_(hop() + 1) {
    for (size_t index = 0; index < kLags.size(); ++index) {
        // With its mean removed the pattern ignores tones, whose product is a constant.
        const size_t count = sync_.size() - kLags[index];
        delay_product(sync_, kLags[index], time_.data(), span());
        standardise(time_.data(), count, 0, count, time_.data());
        forward_.run(time_.data(), spectrum_.data());
        product_spectra_[index].resize(span());
        add_scaled(product_spectra_[index].data(), spectrum_.data(),
                   1 / (span() * std::sqrt(float(count))), span());
    }
}

std::vector<Detection> Detector::search(const Sample* samples) {
    for (size_t first = 0; first < span(); first += kLevellingRun) {
        standardise(samples + first, kLevellingRun, 0, kLevellingRun, &levelled_[first]);
    }
    score_delay_products();

    std::vector<Detection> detections;
    for (size_t position = 0; position < hop(); ++position) {
        const float score = scores_[position];
        if (!(score > kScoreThreshold) || score < scores_[position + 1]) continue;
        if (position > 0 && score <= scores_[position - 1]) continue;
        const Detection detection = measure(position);
        if (detection.strength > kStrengthThreshold) detections.push_back(detection);
    }
    return detections;
}

void Detector::score_delay_products() {
    std::fill(scores_.begin(), scores_.end(), 0.0f);
    Sample* time = time_.data();
    Sample* spectrum = spectrum_.data();
    for (size_t index = 0; index < kLags.size(); ++index) {
        const Samples& pattern = product_spectra_[index];
        delay_product(levelled_, kLags[index], time, span());
        forward_.run(time, spectrum);
        for (size_t k = 0; k < span(); ++k) spectrum[k] = times_conj(spectrum[k], pattern[k]);
        inverse_.run(spectrum, time);
        for (size_t k = 0; k < scores_.size(); ++k) scores_[k] += power(time[k]);
    }
}

Detection Detector::measure(size_t position) {
    Sample* time = time_.data();
    for (size_t k = 0; k < sync_.size(); ++k) {
        time[k] = times_conj(levelled_[position + k], sync_[k]);
    }
    std::fill(time + sync_.size(), time + span(), Sample());
    forward_.run(time, spectrum_.data());

    const Sample* spectrum = spectrum_.data();
    const int bins = span();
    const auto bin_power = [&](int bin) { return power(spectrum[bin < 0 ? bin + bins : bin]); };
    const int last = kMaxFrequency * bins / 2 + 1;
    int best = 0;
    float peak = 0;
    for (int bin = -last; bin <= last; ++bin) {
        if (bin_power(bin) > peak) peak = bin_power(best = bin);
    }

    // The floor is taken within the signal's band, where other bursts and filtered noise are flat.
    const int edge = bins / 4;
    const float floor =
        (energy(spectrum, edge) + energy(spectrum + bins - edge, edge)) / (2 * edge);
    const double between = parabola_peak(std::sqrt(bin_power(best - 1)), std::sqrt(peak),
                                         std::sqrt(bin_power(best + 1)));
    return {int64_t(position), 2 * (best + between) / bins, floor > 0 ? peak / floor : 0};
}

}  // namespace sparc
