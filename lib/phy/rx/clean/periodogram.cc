#include "phy/rx/clean/periodogram.h"

#include <algorithm>
#include <cmath>

#include "phy/dsp/segment_spectra.h"
#include "phy/dsp/vector_ops.h"
#include "phy/rx/clean/excisor.h"

namespace sparc {

namespace {

constexpr size_t kOverlap = 64;
constexpr size_t kLevelBins = Periodogram::kBins * 3 / 16;  // to either side, within the roll-off

// Of the excisor's thresholds. A clean burst passes one of these once in some 15 times.
constexpr float kMargin = 0.78f;

}  // namespace

// Half of the overlap is lost at either end. Short transforms are several times as fast as one of
// the whole burst.
Periodogram::Periodogram(const Sample* samples, size_t count)
    : powers(kBins), counted(count - kOverlap), flat(true) {
    const size_t segments = (counted - 1) / (kBins - kOverlap) + 1;
    SegmentSpectra spectra(kBins, kOverlap);
    float total_level = 0;
    for (size_t segment = 0; segment < segments; ++segment) {
        const size_t first = segment * counted / segments, end = (segment + 1) * counted / segments;
        const Sample* const bins = spectra.of(samples + first, end - first).data();
        add_power(powers.data(), bins, kBins);
        const float level =
            (energy(bins, kLevelBins) + energy(bins + kBins - kLevelBins, kLevelBins)) /
            (2 * kLevelBins);
        flat = flat && peak_power(bins, kBins) < kMargin * Excisor::kLoud * level;
        total_level += level;
    }
    flat = flat &&
           find_above(powers.data(), kMargin * Excisor::lasting_threshold(segments) * total_level,
                      kBins) == kBins;
}

}  // namespace sparc
