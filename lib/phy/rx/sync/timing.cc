#include "phy/rx/sync/timing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "phy/dsp/pulse.h"
#include "phy/dsp/segment_spectra.h"

namespace sparc {
namespace {

constexpr size_t kSegment = 128;  // symbols over which the timing barely moves
constexpr size_t kAround = 4;     // segments: the longest pulse that is blanked

// Where the signal is a share s of the power, a segment's ripple has the mean s kRipple and the
// variance 2 kRipple, both set by the roll-off. So s Re(ripple) is the log-likelihood of a timing.
constexpr float kRipple = kSegment * kRollOff / (4 - kRollOff);

// What a known symbol adds on that scale: twice the pulse's mean square bandwidth.
constexpr float kKnownSymbol = 0.174f;

// One over the variance of the ripple's phase, at 0.016 symbols rms. From here on the preamble
// would add little, and an echo can move its peak away from the ripple's.
constexpr float kEnoughPrecision = 100;

// Two crystals are seldom further apart than this rms.
constexpr double kUsualClockOffset = 60e-6;

// A segment's spectrum, in bins: its size, the symbol rate, and the roll-off's first one and width.
constexpr size_t kOverlap = 32, kBins = 320, kSymbolRate = kBins / 2;
constexpr size_t kEdge = kSymbolRate * (1 - kRollOff) / 2, kEdgeBins = kSymbolRate * kRollOff;
static_assert(2 * kSegment + kOverlap <= kBins && kOverlap / 2 <= kMatchedReach);

// What the matched filter makes of each bin's power, and of the product of the band's two edges.
struct FilterGains {
    FilterGains() {
        const auto response = [](double bin) { return pulse_spectrum(bin / kSymbolRate); };
        for (size_t bin = 0; bin < kBins; ++bin)
            powers[bin] = std::pow(response(std::min(bin, kBins - bin)), 2);
        for (size_t k = 0; k < kEdgeBins; ++k)
            edges[k] = response(kEdge + k) * response(kSymbolRate - kEdge - k);
    }
    std::array<float, kBins> powers;
    std::array<float, kEdgeBins> edges;
};

// The ripple is the beat between frequencies a symbol rate apart. Only the edges have such pairs.
Samples ripple_of(const Sample* samples, size_t symbols) {
    static const FilterGains gains;
    Samples ripple((symbols + kSegment - 1) / kSegment);
    std::vector<float> totals(ripple.size());
    SegmentSpectra spectra(kBins, kOverlap);
    for (size_t segment = 0; segment < ripple.size(); ++segment) {
        const size_t first = segment * kSegment, count = 2 * std::min(kSegment, symbols - first);
        const Sample* bins = spectra.of(samples + 2 * first - kOverlap / 2, count).data();
        ripple[segment] =
            correlate(bins + kEdge + kSymbolRate, bins + kEdge, gains.edges.data(), kEdgeBins);
        totals[segment] = energy(bins, gains.powers.data(), kBins) / count;
    }

    // A loud stretch must not decide alone, nor the scraps that the blanker left of a pulse count
    // in full. So each segment is measured against the loudest of those around it.
    for (size_t segment = 0; segment < ripple.size(); ++segment) {
        const float loudest =
            *std::max_element(totals.begin() + (segment - std::min(segment, kAround)),
                              totals.begin() + std::min(segment + kAround + 1, totals.size()));
        ripple[segment] = std::isnormal(loudest) ? ripple[segment] / loudest : 0;
    }
    return ripple;
}

Sample sum_along(Samples ripple, double drift) {
    shift_frequency(ripple.data(), ripple.size(), -drift);
    return sum(ripple.data(), ripple.size());
}

struct PreamblePeak {
    double delay;  // symbols
    float share;   // of the power that is the preamble's
};

PreamblePeak find_preamble(const Sample* samples, size_t near, const BurstFormat& format) {
    const size_t count = format.preamble_symbols();
    std::array<float, 5> heights;  // a quarter of a symbol apart
    float total = 0;
    for (size_t look = 0; look < heights.size(); ++look) {
        const Samples symbols = matched_filter(samples, near - 1 + look / 2.0, 2, count);
        heights[look] = std::abs(correlate(symbols.data(), format.known().data(), count));
        total = std::max(total, energy(symbols.data(), count));
    }
    const auto peak = std::max_element(heights.begin() + 1, heights.end() - 1);
    return {(peak - heights.begin() - 2 + parabola_peak(peak[-1], *peak, peak[1])) / 4,
            std::isnormal(total) ? *peak * *peak / (count * total) : 0};
}

// The most probable drift, in symbols per segment, if `weight` makes the ripple a log-likelihood.
double probable_drift(const Samples& ripple, float weight) {
    const int steps = 8 + 4 * kMaxClockOffset * kSegment * ripple.size();  // four to a lobe
    const double step = kMaxClockOffset * kSegment / steps;
    std::vector<float> scores;
    for (int index = -steps - 1; index <= steps + 1; ++index) {
        const double deviations = index * step / (kUsualClockOffset * kSegment);
        scores.push_back(weight * std::abs(sum_along(ripple, index * step)) -
                         deviations * deviations / 2);
    }
    const auto peak = std::max_element(scores.begin() + 1, scores.end() - 1);
    const double index =
        peak - scores.begin() - steps - 1 + parabola_peak(peak[-1], *peak, peak[1]);
    return step * std::clamp<double>(index, -steps, steps);
}

}  // namespace

size_t timing_margin(size_t symbols) {
    return kMatchedReach + 2 + std::ceil(2 * kMaxClockOffset * symbols);
}

Timing preamble_timing(const Sample* samples, size_t near, const BurstFormat& format) {
    return {near + 2 * find_preamble(samples, near, format).delay, 2};
}

Timing estimate_timing(const Sample* samples, size_t near, const BurstFormat& format) {
    Samples ripple = ripple_of(samples + near, format.symbols());
    const Tone tone = strongest_tone(ripple, kMaxClockOffset * kSegment);
    double drift = tone.frequency;

    const float height = std::sqrt(tone.power),
                seen = std::min(height / (kRipple * ripple.size()), 1.0f);
    if (seen * height < kEnoughPrecision) {
        const PreamblePeak preamble = find_preamble(samples, near, format);
        // The weight grows without bound as the share nears 1. The ripple's own reading is too
        // rough for that beyond 0.7, which is 4 dB; the preamble's is good to 0.99, which is 20 dB.
        const float share =
            std::clamp(std::min(seen, 0.7f), std::min(preamble.share, 0.99f), 0.99f);
        const float weight = share / (1 - share * share);
        if (weight * height < kEnoughPrecision) {
            const Sample each =
                kKnownSymbol * preamble.share / std::max(share, 1e-3f) * phasor(preamble.delay);
            for (size_t k = 0; k < format.preamble_symbols(); ++k) ripple[k / kSegment] += each;
            drift = probable_drift(ripple, weight);
        }
    }

    const double delay =
        std::arg(sum_along(ripple, drift)) / (2 * kPi) - drift / 2;  // at the segment's start
    return {near + 2 * delay, 2 * (1 + drift / kSegment)};
}

}  // namespace sparc
