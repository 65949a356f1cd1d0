#include "phy/timing.h"

#include <algorithm>
#include <cmath>

#include "phy/pulse.h"

namespace sparc {
namespace {

constexpr size_t kSegment = 128;  // symbols over which the timing barely moves
constexpr int kPhases = 3;        // the fewest samples a symbol at which the ripple has no alias

}  // namespace

size_t timing_margin(size_t symbols) {
    return kMatchedReach + 2 + std::ceil(2 * kMaxClockOffset * symbols);
}

Timing estimate_timing(const Sample* samples, double near, size_t symbols) {
    Samples ripple((symbols + kSegment - 1) / kSegment);
    for (int phase = 0; phase < kPhases; ++phase) {
        const double delay = double(phase) / kPhases;
        const Samples filtered = matched_filter(samples, near + 2 * delay, 2, symbols);
        for (size_t first = 0; first < symbols; first += kSegment) {
            const size_t count = std::min(kSegment, symbols - first);
            ripple[first / kSegment] += phasor(delay) * energy(&filtered[first], count);
        }
    }
    const double drift = strongest_tone(ripple, kMaxClockOffset * kSegment);
    shift_frequency(ripple.data(), ripple.size(), -drift);
    Sample sum;
    for (const Sample value : ripple) sum += value;

    const double delay = std::arg(sum) / (2 * kPi) - drift / 2;  // at the segment's start
    return {near + 2 * delay, 2 * (1 + drift / kSegment)};
}

}  // namespace sparc
