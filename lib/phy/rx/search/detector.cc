#include "phy/rx/search/detector.h"

#include <algorithm>
#include <cmath>

#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

// Codes with a longer sync word work below 0 dB, where delay products lose twice as many decibels
// as the signal does. With three lags one burst in 100 would be missed there.
size_t lags_for(const BurstFormat& format, Sensitivity sensitivity) {
    const bool longer = format.sync_symbols() > BurstFormat::kSyncBlock;
    if (sensitivity == Sensitivity::kCopies) return longer ? 16 : 8;
    return longer ? 5 : 3;
}

// In samples: a whole number of symbols.
size_t lag_of(size_t index) {
    return 2 * (index + 1);
}

// On noise a score is a sum of unit exponentials, one for each lag. Three or five pass this once in
// a thousand, and one passes it once in 20,000.
float score_threshold(size_t lags) {
    return lags == 1 ? 10 : 5.3f + 1.9f * lags;
}

// For copies, which noise passes once in a hundred. Filtered noise and other signals score up to
// twice as much at every lag, and over so many lags they would pass all the time.
float faint_score_threshold(size_t lags, float mean_score) {
    return std::clamp<float>(mean_score, lags, 2 * lags) * (1 + 2.8f / std::sqrt(float(lags)));
}

// Half of what the weakest burst that can be decoded reaches, and of what the weakest copy does.
// Noise passes the second too often for an event, so a detection between the two is doubtful.
constexpr float kStrengthThreshold = 25, kFaintStrengthThreshold = 20;

// The rough FFT reads a tone up to 0.7 dB low for its sums, and 0.9 dB for its few bins. The other
// 1.9 dB allow for what the excisor leaves of a neighbour, which raises the rough floor the more.
constexpr float kRoughShare = 0.45f;  // of the least strength

// Of a detection's score. What overlaps its sync word and scores less would only be merged with it.
constexpr float kSideLobe = 0.25f;

// Nats, roughly, by which a ramp must beat none.
constexpr float kLeastRampGain = 1.5f;

// A step bends the phase amid the sync word by 0.06 cycles. A long word tries only gentle ramps:
// with a steep one it would cost too much, and a strong burst is found by its last block anyway.
std::vector<double> ramps_for(const BurstFormat& format, double max_ramp) {
    constexpr int kMostSteps = 8;
    const double step = 0.48 / std::pow(format.sync_symbols(), 2);
    std::vector<double> ramps;
    for (int steps = 1; steps <= kMostSteps && (steps - 0.5) * step < max_ramp; ++steps)
        ramps.insert(ramps.end(), {steps * step, -steps * step});
    return ramps;
}

Samples sync_waveform(const BurstFormat& format) {
    const auto first = format.known().begin();
    const Samples shaped = shape(Samples(first, first + format.sync_symbols()), 2);
    return Samples(shaped.begin() + 2 * kPulseReach, shaped.end() - 2 * kPulseReach);
}

// The spectrum of the waveform's delay product, scaled so that noise scores 1.
Samples pattern_of(const Samples& waveform, size_t lag, size_t span) {
    Samples product(waveform.size() - lag);
    const size_t count = product.size();
    multiply_conj(product.data(), &waveform[lag], waveform.data(), count);
    // With its mean removed the pattern ignores tones, whose product is a constant.
    standardise(product.data(), product.data(), count);
    rescale(product.data(), product.data(), 0, 1 / (span * std::sqrt(float(count))), count);
    return spectrum_of(product, span);
}

float peak_around_zero(const Sample* spectrum, size_t size, size_t last_bin) {
    return std::max(peak_power(spectrum, last_bin + 1),
                    peak_power(spectrum + size - last_bin, last_bin));
}

}  // namespace

Detector::Detector(const BurstFormat& format, double max_ramp, Sensitivity sensitivity)
    : sensitivity_(sensitivity),
      sync_(sync_waveform(format)),
      ramps_(ramps_for(format, max_ramp)),
      chirps_(1 + ramps_.size(), Samples(format.sync_symbols(), 1)),
      forward_(fft_plan(Fft::Kind::kForward, span())),
      inverse_(fft_plan(Fft::Kind::kInverse, span())),
      rough_(fft_plan(Fft::Kind::kForward, sync_.size())),
      time_(span()),
      spectrum_(span()),
      product_(span()) {
    for (const Sample sample : sync_) conjugate_sync_.push_back(std::conj(sample));
    for (size_t index = 0; index < ramps_.size(); ++index)
        remove_ramp(chirps_[1 + index].data(), format.sync_symbols(), ramps_[index],
                    format.pivot());
    for (size_t index = 0; index < lags_for(format, sensitivity); ++index) {
        patterns_[false].push_back(pattern_of(sync_, lag_of(index), span()));
        patterns_[true].push_back(pattern_of(conjugate_sync_, lag_of(index), span()));
    }
}

std::vector<Detection> Detector::search(const Sample* levelled, size_t count, bool swapped,
                                        bool strong_only) {
    for (std::vector<float>& scores : scores_) {
        scores.clear();
        scores.resize(count + 1);
    }
    const size_t lags = strong_only ? 1 : patterns_[swapped].size();
    for (size_t index = 0; index < lags; ++index) {
        const size_t lag = lag_of(index), products = count + sync_.size() - lag;
        multiply_conj(time_.data(), levelled + lag, levelled, products);
        zero(time_.data() + products, span() - products);
        forward_.run(time_.data(), spectrum_.data());
        add_scores(patterns_[swapped][index], scores_[swapped]);
        if (index == 0) add_scores(patterns_[!swapped][index], scores_[!swapped]);
    }

    const bool faint = sensitivity_ == Sensitivity::kCopies && !strong_only;
    std::vector<Peak> peaks;
    if (faint)
        add_peaks(peaks, swapped, faint_score_threshold(lags, mean_of(scores_[swapped])),
                  kFaintStrengthThreshold);
    else
        add_peaks(peaks, swapped, score_threshold(lags), kStrengthThreshold);
    add_peaks(peaks, !swapped, score_threshold(1), kStrengthThreshold);
    std::sort(peaks.begin(), peaks.end(),
              [](const Peak& a, const Peak& b) { return a.score > b.score; });

    std::vector<Detection> detections;
    for (auto peak = peaks.begin(); peak != peaks.end(); ++peak) {
        const std::optional<Detection> detection = confirm(levelled + peak->position, *peak);
        if (!detection) continue;
        detections.push_back(*detection);
        const auto is_side_lobe = [&](const Peak& other) {
            return other.score < kSideLobe * peak->score &&
                   std::abs(other.position - peak->position) < int64_t(sync_.size());
        };
        peaks.erase(std::remove_if(peak + 1, peaks.end(), is_side_lobe), peaks.end());
    }
    std::sort(detections.begin(), detections.end(),
              [](const Detection& a, const Detection& b) { return a.position < b.position; });
    return detections;
}

void Detector::add_scores(const Samples& pattern, std::vector<float>& scores) {
    multiply_conj(product_.data(), spectrum_.data(), pattern.data(), span());
    inverse_.run(product_.data(), time_.data());
    add_power(scores.data(), time_.data(), scores.size());
}

void Detector::add_peaks(std::vector<Peak>& peaks, bool swapped, float least_score,
                         float least_strength) const {
    const float* const scores = scores_[swapped].data();
    const int64_t count = scores_[swapped].size() - 1;
    for (int64_t position = 0;; ++position) {
        position += find_above(scores + position, least_score, count - position);
        if (position == count) return;
        const float score = scores[position];
        if (score >= scores[position + 1] && (position == 0 || score > scores[position - 1]))
            peaks.push_back({position, score, swapped, least_strength});
    }
}

std::optional<Detection> Detector::confirm(const Sample* start, const Peak& peak) {
    if (!shows_tone(start, peak)) return std::nullopt;
    std::optional<Detection> best = correlate_at(start, peak, 0);
    float bar = best ? best->strength + kLeastRampGain : 0;
    for (const double ramp : ramps_) {
        const auto found = correlate_at(start, peak, ramp);
        if (found && found->strength > bar) bar = (best = found)->strength;
    }
    return best;
}

// Whether the fine FFT may find a tone. This one takes a sum for each symbol, padded to twice their
// number, and so is a quarter as long. Ramps come in pairs, so their sign does not matter here.
bool Detector::shows_tone(const Sample* start, const Peak& peak) {
    const size_t size = sync_.size(), symbols = size / 2, last = kMaxFrequency * size + 1;
    multiply_conj(time_.data(), start, (peak.swapped ? conjugate_sync_ : sync_).data(), size);
    for (size_t k = 0; k < symbols; ++k) product_[k] = time_[2 * k] + time_[2 * k + 1];
    const float bar = kRoughShare * peak.least_strength * energy(product_.data(), symbols);
    zero(&time_[symbols], symbols);
    return std::any_of(chirps_.begin(), chirps_.end(), [&](const Samples& chirp) {
        multiply_conj(time_.data(), product_.data(), chirp.data(), symbols);
        rough_.run(time_.data(), spectrum_.data());
        return peak_around_zero(spectrum_.data(), size, last) > bar;
    });
}

std::optional<Detection> Detector::correlate_at(const Sample* start, const Peak& peak,
                                                double ramp) {
    const bool swapped = peak.swapped;
    const Samples& sync = swapped ? conjugate_sync_ : sync_;
    multiply_conj(time_.data(), start, sync.data(), sync.size());
    if (ramp != 0)
        remove_ramp(time_.data(), sync.size(), (swapped ? -ramp : ramp) / 4,
                    sync.size() - BurstFormat::kSyncBlock);
    zero(&time_[sync.size()], span() - sync.size());
    forward_.run(time_.data(), spectrum_.data());

    // The floor is taken within the signal's band, where other bursts and filtered noise are flat.
    const size_t edge = span() / 4;
    const float floor =
        (energy(spectrum_.data(), edge) + energy(&spectrum_[span() - edge], edge)) / (2 * edge);
    const double limit = kMaxFrequency / 2 + 1.0 / span();
    const float height = peak_around_zero(spectrum_.data(), span(), std::ceil(limit * span()));
    if (!(floor > 0 && height > peak.least_strength * floor)) return std::nullopt;

    const double frequency = (swapped ? -2 : 2) * strongest_bin(spectrum_, limit).frequency;
    const bool doubtful = height <= kStrengthThreshold * floor;
    return Detection{peak.position, frequency, height / floor, swapped, doubtful, ramp};
}

}  // namespace sparc
