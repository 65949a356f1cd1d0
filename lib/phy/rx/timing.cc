#include "phy/rx/timing.h"

#include <algorithm>
#include <cmath>

#include "phy/pulse.h"

namespace sparc {
namespace {

constexpr size_t kSegment = 128;  // symbols over which the timing barely moves
constexpr size_t kAround = 4;     // segments: the longest pulse that is blanked

}  // namespace

size_t timing_margin(size_t symbols) {
    return kMatchedReach + 2 + std::ceil(2 * kMaxClockOffset * symbols);
}

Timing estimate_timing(const Sample* samples, size_t near, size_t symbols) {
    Samples ripple((symbols + kSegment - 1) / kSegment);
    std::vector<float> totals(ripple.size());
    // Four looks a symbol: the filter runs at every sample, and half-way between them.
    Samples filtered(2 * kSegment);
    std::vector<float> signs(filtered.size(), 1);
    for (size_t k = 1; k < signs.size(); k += 2) signs[k] = -1;
    for (size_t segment = 0; segment < ripple.size(); ++segment) {
        const size_t first = segment * kSegment, count = 2 * std::min(kSegment, symbols - first);
        for (const double fraction : {0.0, 0.5}) {
            matched_filter_run(filtered.data(), samples + near + 2 * first, fraction, count);
            ripple[segment] += phasor(fraction / 2) * energy(filtered.data(), signs.data(), count);
            totals[segment] += energy(filtered.data(), count) / count;
        }
    }

    // A loud stretch must not decide alone, nor the scraps that the blanker left of a pulse count
    // in full. So each segment is measured against the loudest of those around it.
    for (size_t segment = 0; segment < ripple.size(); ++segment) {
        const float loudest =
            *std::max_element(totals.begin() + (segment - std::min(segment, kAround)),
                              totals.begin() + std::min(segment + kAround + 1, totals.size()));
        ripple[segment] = std::isnormal(loudest) ? ripple[segment] / loudest : 0;
    }

    const double drift = strongest_tone(ripple, kMaxClockOffset * kSegment).frequency;
    shift_frequency(ripple.data(), ripple.size(), -drift);
    const double delay = std::arg(sum(ripple.data(), ripple.size())) / (2 * kPi) -
                         drift / 2;  // at the segment's start
    return {near + 2 * delay, 2 * (1 + drift / kSegment)};
}

}  // namespace sparc
