#include "phy/rx/sync/timing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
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

// The log-odds against an offset that no crystal has.
constexpr float kFarPriorLogOdds = 6;

// With log-odds nearer to zero than this, the less likely clock offset is kept as an alternative.
constexpr float kAmbiguousLogOdds = 5.5f;

// From this share of the power on, which is 7.5 dB, the ripple alone can rule such an offset out.
constexpr float kClearShare = 0.85f;

// Below this share, which is 0 dB, a copy's ripple is often too faint to show its clock offset.
constexpr float kFaintShare = 0.5f;

// A limiter flattens the ripple of PSK, so beside the pilots it counts only this much.
constexpr float kLimitedRipple = 0.5f;

// In symbols over the burst: a slip that costs 0.05 dB, and the most that noise fakes.
constexpr double kLeastSlip = 0.1, kMostFalseSlip = 1;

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
        ripple[segment] = weighted_correlation(bins + kEdge + kSymbolRate, bins + kEdge,
                                               gains.edges.data(), kEdgeBins);
        totals[segment] = weighted_energy(bins, gains.powers.data(), kBins) / count;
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

// The preamble's correlation, segment by segment, at delays a quarter of a symbol apart.
class PreambleMatch {
public:
    PreambleMatch(const Sample* samples, size_t near, const BurstFormat& format)
        : count_(format.preamble_symbols()),
          reach_(2 + 2 * kMaxClockOffset * format.sync_symbols()) {
        parts_.reserve((2 * reach_ + 1) * segments());
        for (int step = -reach_; step <= reach_; ++step) {
            const Samples symbols = matched_filter(samples, near + step / 2.0, 2, count_);
            for (size_t first = 0; first < count_; first += kSegment) {
                const size_t count = std::min(kSegment, count_ - first);
                parts_.push_back({correlate(&symbols[first], &format.known()[first], count),
                                  energy(&symbols[first], count)});
            }
        }
    }

    size_t segments() const { return (count_ + kSegment - 1) / kSegment; }
    PreamblePeak whole() const { return peak(0, segments(), 2); }
    PreamblePeak in_segment(size_t segment) const { return peak(segment, segment + 1, reach_); }

private:
    struct Part {
        Sample match;
        float energy;
    };

    PreamblePeak peak(size_t from, size_t to, int reach) const {
        std::vector<float> heights;
        heights.reserve(2 * reach + 1);
        float total = 0;
        for (int step = -reach; step <= reach; ++step) {
            Part sum{};
            for (size_t segment = from; segment < to; ++segment) {
                const Part& part = parts_[(step + reach_) * segments() + segment];
                sum = {sum.match + part.match, sum.energy + part.energy};
            }
            heights.push_back(std::abs(sum.match));
            total = std::max(total, sum.energy);
        }
        const size_t count = std::min(to * kSegment, count_) - from * kSegment;
        const auto top = std::max_element(heights.begin() + 1, heights.end() - 1);
        return {(top - heights.begin() - reach + parabola_peak(top[-1], *top, top[1])) / 4,
                std::isnormal(total) ? *top * *top / (count * total) : 0};
    }

    size_t count_;
    int reach_;  // steps to either side, which cover the drift within the sync word
    std::vector<Part> parts_;
};

// The signal's share of the power, by the height of the ripple's tone.
float share_in_ripple(const Tone& tone, size_t segments) {
    return std::min(std::sqrt(tone.power) / (kRipple * segments), 1.0f);
}

// The weight grows without bound as the share nears 1. The ripple's own reading is too rough for
// that beyond 0.7, which is 4 dB; the preamble's is good to 0.99, which is 20 dB.
float signal_share(float in_ripple, float in_preamble) {
    return std::clamp(std::min(in_ripple, 0.7f), std::min(in_preamble, 0.99f), 0.99f);
}

// What makes the ripple a log-likelihood.
float weight_of(float share) {
    return share / (1 - share * share);
}

// What a known symbol adds to the ripple.
Sample ripple_of_known(const PreamblePeak& peak, float share) {
    return kKnownSymbol * peak.share / std::max(share, 1e-3f) * phasor(peak.delay);
}

// In symbols, at the burst's start. The ripple tells it only modulo 1.
double delay_along(const Samples& ripple, double drift) {
    return std::arg(sum_along(ripple, drift)) / (2 * kPi) - drift / 2;
}

Timing timing_of(size_t near, double delay, double drift) {
    return {near + 2 * delay, 2 * (1 + drift / kSegment)};
}

// The log-likelihood of a timing by the preamble and the pilots, at the best steady carrier.
float fit_of_known(const Sample* samples, Timing timing, const BurstFormat& format, float share) {
    constexpr size_t kBlock = 32;           // symbols over which the carrier barely turns
    constexpr double kMaxFrequency = 2e-3;  // five deviations of the detector's
    Samples sums(format.symbols() / kBlock + 1);
    float total = 0;
    const auto add = [&](size_t first, size_t count) {
        const Samples symbols =
            matched_filter(samples, timing.first + first * timing.period, timing.period, count);
        sums[first / kBlock] += correlate(symbols.data(), &format.known()[first], count);
        total += energy(symbols.data(), count);
    };
    for (size_t first = 0; first < format.preamble_symbols(); first += kBlock) add(first, kBlock);
    for (const size_t place : format.pilot_places()) add(place, 1);
    if (!std::isnormal(total)) return 0;
    return strongest_tone(sums, kMaxFrequency * kBlock).power / (total * (1 - share));
}

// The most probable drift, in symbols per segment, if `weight` makes the ripple a log-likelihood.
// other_fit(drift) adds to that.
template <class Fit>
double probable_drift(const Samples& ripple, float weight, Fit other_fit) {
    const int steps = 8 + 4 * kCrystalOffset * kSegment * ripple.size();  // four to a lobe
    const double step = kCrystalOffset * kSegment / steps;
    std::vector<float> scores;
    for (int index = -steps - 1; index <= steps + 1; ++index) {
        const double deviations = index * step / (kUsualClockOffset * kSegment);
        scores.push_back(weight * std::abs(sum_along(ripple, index * step)) +
                         other_fit(index * step) - deviations * deviations / 2);
    }
    const auto peak = std::max_element(scores.begin() + 1, scores.end() - 1);
    const double index =
        peak - scores.begin() - steps - 1 + parabola_peak(peak[-1], *peak, peak[1]);
    return step * std::clamp<double>(index, -steps, steps);
}

struct FarTiming {
    Timing timing;
    float log_odds;  // against the usual drift
};

// The timing at the likeliest drift, if that is beyond a crystal's. Such a
// drift shows within the preamble, so each of its segments gives a delay of its own.
std::optional<FarTiming> far_timing(const Samples& ripple, const Tone& tone, double usual,
                                    const PreambleMatch& preamble, size_t near,
                                    const BurstFormat& format) {
    std::vector<PreamblePeak> peaks;
    PreamblePeak mean{};  // of the sync word, whose middle the detector has found
    const size_t in_sync = format.sync_symbols() / kSegment;
    for (size_t segment = 0; segment < preamble.segments(); ++segment) {
        peaks.push_back(preamble.in_segment(segment));
        if (segment >= in_sync) continue;
        mean.delay += peaks.back().delay / in_sync;
        mean.share += peaks.back().share / in_sync;
    }
    const float share = signal_share(share_in_ripple(tone, ripple.size()), mean.share);

    // What fills only the start of a segment is rotated to that segment's middle.
    const auto joined_at = [&](double drift) {
        const auto to_middle = [&](size_t count) {
            return phasor(drift * (kSegment - count) / (2 * kSegment));
        };
        Samples joined = ripple;
        joined.back() *= to_middle((format.symbols() - 1) % kSegment + 1);
        for (size_t segment = 0; segment < peaks.size(); ++segment) {
            const size_t count = std::min(kSegment, format.preamble_symbols() - segment * kSegment);
            joined[segment] +=
                float(count) * ripple_of_known(peaks[segment], share) * to_middle(count);
        }
        return joined;
    };
    Samples joined = joined_at(usual);
    const float usual_height = std::abs(sum_along(joined, usual));
    double drift = strongest_tone(joined, kMaxClockOffset * kSegment).frequency;
    if (std::abs(drift) <= kCrystalOffset * kSegment) return std::nullopt;
    joined = joined_at(drift);
    drift = strongest_tone(joined, kMaxClockOffset * kSegment).frequency;

    const double expected = mean.delay - drift * in_sync / 2;
    const double delay = expected + std::remainder(delay_along(joined, drift) - expected, 1);
    const float gain = std::abs(sum_along(joined, drift)) - usual_height;
    return FarTiming{timing_of(near, delay, drift), weight_of(share) * gain - kFarPriorLogOdds};
}

}  // namespace

size_t timing_margin(size_t symbols) {
    constexpr size_t kMostDelay = 6;  // samples between `near` and the first symbol
    return kMatchedReach + kMostDelay + std::ceil(2 * kMaxClockOffset * symbols);
}

Timing preamble_timing(const Sample* samples, size_t near, const BurstFormat& format) {
    return timing_of(near, PreambleMatch(samples, near, format).whole().delay, 0);
}

TimingEstimate estimate_timing(const Sample* samples, size_t near, const BurstFormat& format,
                               bool use_pilots) {
    const Samples ripple = ripple_of(samples + near, format.symbols());
    const Samples spectrum = oversampled_spectrum(ripple);
    const Tone tone = strongest_bin(spectrum, kCrystalOffset * kSegment),
               anywhere = strongest_bin(spectrum, kMaxClockOffset * kSegment);
    double drift = tone.frequency;
    const float height = std::sqrt(tone.power), seen = share_in_ripple(tone, ripple.size());
    if (seen * height >= kEnoughPrecision && anywhere.power <= tone.power)
        return {timing_of(near, delay_along(ripple, drift), drift)};

    const PreambleMatch preamble(samples, near, format);
    const PreamblePeak peak = preamble.whole();
    const float share = signal_share(seen, peak.share);
    const bool faint = use_pilots && share < kFaintShare;
    const auto pilots_fit = [&](double at) -> float {
        if (!faint) return 0;
        const double delay = peak.delay - at * format.preamble_symbols() / (2 * kSegment);
        return fit_of_known(samples, timing_of(near, delay, at), format, share);
    };
    Samples joined = ripple;
    if (std::max(seen, weight_of(share)) * height < kEnoughPrecision) {
        const Sample each = ripple_of_known(peak, share);
        for (size_t k = 0; k < format.preamble_symbols(); ++k) joined[k / kSegment] += each;
        const float trust = faint && format.constant_modulus() ? kLimitedRipple : 1;
        drift = probable_drift(joined, trust * weight_of(share), pilots_fit);
    }
    const Timing usual = timing_of(near, delay_along(joined, drift), drift);
    if (share > kClearShare && std::abs(anywhere.frequency) <= kCrystalOffset * kSegment)
        return {usual};
    auto far = far_timing(ripple, anywhere, drift, preamble, near, format);
    if (far)
        far->log_odds += pilots_fit((far->timing.period / 2 - 1) * kSegment) - pilots_fit(drift);
    if (!far || !(far->log_odds > -kAmbiguousLogOdds)) {
        // A limiter flattens the ripple of PSK, so in a short burst a slip may well be noise.
        const double slip = std::abs(drift) * ripple.size();
        if (!format.constant_modulus() || slip < kLeastSlip || slip > kMostFalseSlip)
            return {usual};
        return {usual, timing_of(near, delay_along(joined, 0), 0)};
    }
    if (far->log_odds > kAmbiguousLogOdds) return {far->timing};
    return far->log_odds > 0 ? TimingEstimate{far->timing, usual}
                             : TimingEstimate{usual, far->timing};
}

}  // namespace sparc
