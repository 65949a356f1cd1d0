#include "phy/tx/framer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "phy/dsp/pulse.h"
#include "phy/tx/peak_canceller.h"

namespace sparc {
namespace {

// Leaves room for the errors of our interpolation, and of a resampler's after it.
constexpr float kPeak = 0.996f;

// From here on under 0.2 % of the signal is above the peak, and cancelling alone does as well.
constexpr double kLightBackoffDb = 8;

// Cubic Lagrange interpolation, whose error at kPeakSps is 60 dB down.
Samples resample(const Samples& signal, int sps) {
    Samples samples(signal.size() / kPeakSps * sps);
    for (int phase = 0; phase < sps; ++phase) {
        const float t = float(phase * kPeakSps % sps) / sps;
        const auto taps = cubic_taps(t);
        size_t from = phase * kPeakSps / sps;
        for (size_t to = phase; to < samples.size(); to += sps, from += kPeakSps) {
            const Sample* x = &signal[from];
            const bool between = t > 0 && from > 0 && from + 2 < signal.size();
            samples[to] = between ? cubic(x, taps) : x[0];
        }
    }
    return samples;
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
    const Samples samples = shape_within_peak(symbols);

    // Only what is no codeword, or far too loud for one, can still be too high.
    clip(burst, samples.data(), 0.999999f, samples.size());
    std::fill(burst + samples.size(), burst + burst_samples(), Sample());
}

Samples Framer::shape_within_peak(const Samples& symbols) {
    Samples fine = limiter_ ? limiter_->shape(symbols) : shape(symbols, kPeakSps);
    if (limiter_) keep_dc_free(fine);
    if (!cancel_peaks(fine, kPeak) && !limiter_) return shape(symbols, sps_);

    Samples samples = resample(fine, sps_);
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
