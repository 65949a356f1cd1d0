#include "phy/tx/framer.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "phy/dsp/pulse.h"
#include "phy/tx/peak_canceller.h"

namespace sparc {
namespace {

// Leaves room for the errors of our interpolation, and of a resampler's after it.
constexpr float kPeak = 0.996f;

// From here on under 0.2 % of the signal is above the peak, and cancelling alone does as well.
constexpr double kLightBackoffDb = 8;

// At this many samples a symbol, the band limits how far a peak can rise between two of them: the
// nearer one has cos(pi 1.25 / 8) = 0.88 of its height. Only beside such a sample is the signal
// needed at kPeakSps.
constexpr int kCoarseSps = 4;
constexpr float kSuspect = 0.86f * kPeak;
// In symbols. Cancelling reaches less than a run beyond its peak, and may lift another there.
constexpr size_t kRun = 8, kRunsAround = 2;

// By cubic Lagrange interpolation, whose error from kPeakSps is 60 dB down.
Samples resample(const Samples& signal, int from_sps, int sps) {
    Samples samples(signal.size() / from_sps * sps);
    if (from_sps % sps == 0) {
        const size_t step = from_sps / sps;
        Sample* const out = samples.data();
        const Sample* const in = signal.data();
        for (size_t k = 0, count = samples.size(); k < count; ++k)
            std::memcpy(out + k, in + k * step, sizeof(Sample));
        return samples;
    }
    for (int phase = 0; phase < sps; ++phase) {
        const float t = float(phase * from_sps % sps) / sps;
        const auto taps = cubic_taps(t);
        size_t from = phase * from_sps / sps;
        for (size_t to = phase; to < samples.size(); to += sps, from += from_sps) {
            const Sample* x = &signal[from];
            const bool between = t > 0 && from > 0 && from + 2 < signal.size();
            samples[to] = between ? cubic(x, taps) : x[0];
        }
    }
    return samples;
}

// Symbol periods of a shaped signal, counted from the start of its first pulse.
struct Periods {
    size_t first, end;
};

// Those in and around which a signal at kCoarseSps may be too high.
std::vector<Periods> suspect_periods(const Samples& coarse) {
    const size_t periods = coarse.size() / kCoarseSps, around = kRunsAround * kRun;
    std::vector<Periods> suspects;
    for (size_t first = 0; first < periods; first += kRun) {
        const size_t count = std::min(kRun, periods - first) * kCoarseSps;
        if (peak_power(&coarse[first * kCoarseSps], count) < kSuspect * kSuspect) continue;
        if (suspects.empty() || suspects.back().end + around < first)
            suspects.push_back({first - std::min(first, around), 0});
        suspects.back().end = std::min(first + kRun + around, periods);
    }
    return suspects;
}

// That part of shape(symbols, kPeakSps).
Samples shape_finely(const Samples& symbols, Periods part) {
    const size_t first = part.first - std::min<size_t>(part.first, 2 * kPulseReach);
    const Samples fine = shape(
        Samples(symbols.begin() + first, symbols.begin() + std::min(part.end, symbols.size())),
        kPeakSps);
    return Samples(fine.begin() + (part.first - first) * kPeakSps,
                   fine.begin() + (part.end - first) * kPeakSps);
}

}  // namespace

Framer::Framer(BurstFormat format, int sps, double backoff_db)
    : format_(std::move(format)),
      sps_(checked_sps(sps)),
      amplitude_(std::pow(10.0, -backoff_db / 20)) {
    if (backoff_db < kLightBackoffDb) limiter_.emplace(format_, amplitude_, kPeak);
}

void Framer::frame(const Sample* codeword, Sample* burst) {
    Samples symbols = format_.known();
    format_.insert(codeword, symbols.data());
    rescale(symbols.data(), symbols.data(), 0, amplitude_, symbols.size());
    const bool by_parts = !limiter_ && kCoarseSps % sps_ == 0;
    const Samples samples = by_parts ? shape_by_parts(symbols) : shape_whole(symbols);

    // Only what is no codeword, or far too loud for one, can still be too high.
    clip(burst, samples.data(), 0.999999f, samples.size());
    std::fill(burst + samples.size(), burst + burst_samples(), Sample());
}

// With few peaks, most of a burst is never needed at kPeakSps.
Samples Framer::shape_by_parts(const Samples& symbols) const {
    const Samples coarse = shape(symbols, kCoarseSps);
    Samples samples = resample(coarse, kCoarseSps, sps_);
    bool cancelled = false;
    for (const Periods part : suspect_periods(coarse)) {
        Samples fine = shape_finely(symbols, part);
        if (!cancel_peaks(fine, kPeak)) continue;
        const Samples mended = resample(fine, kPeakSps, sps_);
        std::copy(mended.begin(), mended.end(), samples.begin() + part.first * sps_);
        cancelled = true;
    }
    if (cancelled) keep_dc_free(samples);
    return samples;
}

Samples Framer::shape_whole(const Samples& symbols) {
    Samples fine = limiter_ ? limiter_->shape(symbols) : shape(symbols, kPeakSps);
    if (limiter_) keep_dc_free(fine);
    if (!cancel_peaks(fine, kPeak) && !limiter_) return shape(symbols, sps_);

    Samples samples = resample(fine, kPeakSps, sps_);
    keep_dc_free(samples);  // this time too little to lift a peak
    return samples;
}

void Framer::keep_dc_free(Samples& samples) const {
    const size_t count = samples.size();
    if (format_.dc_free())
        rescale(samples.data(), samples.data(), sum(samples.data(), count) / float(count), 1,
                count);
}

}  // namespace sparc
