#include "phy/rx/search/occupant.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "phy/burst_format.h"
#include "phy/dsp/run_ops.h"
#include "phy/dsp/vector_ops.h"

namespace sparc {

namespace {

// In samples: half of a signature, the steps in which one is looked for, and a sync word.
constexpr size_t kHalf = BurstFormat::kSignatureSymbols, kStep = kHalf / 4;
constexpr size_t kSync = 2 * BurstFormat::kSyncBlock, kAround = kSync + Occupant::kReach;

// The power is measured to 6 %. The weakest burst that the detector finds under another adds 40 %.
constexpr float kMostPowerRatio = 1.18f;
// Of the occupant's own repetition. At 4 dB a signature falls below it once in some 200 times.
constexpr float kLeastRepetition = 0.5f;
// Of the occupant's own coherence. Chance takes it below this in one step of twenty, but noise
// behind a narrow filter lowers it by little more.
constexpr float kLeastCoherence = 0.95f;

// These are taken over kAround samples, from the start of a sync word on.
float power_around(const Sample* sync_end, Sample dc) {
    return energy(sync_end - kSync, kAround) / kAround - power(dc);
}

// The autocorrelation over one sample. Noise adds less to it, since it is wider than the signal.
float coherence_around(const Sample* sync_end, Sample dc) {
    const Sample* const first = sync_end - kSync;
    return std::sqrt(
        power(correlate(first + 1, first, kAround - 1) / (kAround - 1.0f) - power(dc)));
}

Sample dc_around(const Sample* sync_end) {
    return sum(sync_end - kSync, kAround) / float(kAround);
}

// The largest autocorrelation over half a signature, for those that start within `count` samples.
float largest_repetition(const Sample* first, size_t count, Sample dc) {
    constexpr size_t kParts = kHalf / kStep;
    const Samples parts = run_correlations(first + kHalf, first, kStep, count + kHalf);
    float largest = 0;
    for (size_t step = 0; step + kParts <= parts.size(); ++step)
        largest = std::max(
            largest, power(std::reduce(&parts[step], &parts[step] + kParts) - kHalf * power(dc)));
    return std::sqrt(largest) / kHalf;
}

}  // namespace

Occupant::Occupant(const Sample* sync_end)
    : dc_(dc_around(sync_end)),
      power_(power_around(sync_end, dc_)),
      coherence_(coherence_around(sync_end, dc_) / power_),
      repetition_(largest_repetition(sync_end, 0, dc_)) {}

// A burst that has begun anywhere here is still on the air around the last place.
bool Occupant::is_alone(const Sample* first, size_t count) {
    const float now = power_around(first + count, dc_);
    const float coherence = coherence_around(first + count, dc_) / now;
    const bool alone = now < kMostPowerRatio * power_ && power_ < kMostPowerRatio * now &&
                       coherence > kLeastCoherence * coherence_ &&
                       largest_repetition(first, count, dc_) < kLeastRepetition * repetition_;
    if (!alone) return false;
    // The first readings are as rough as any, and would cause false alarms all through the burst.
    ++readings_;
    power_ += (now - power_) / readings_;
    coherence_ += (coherence - coherence_) / readings_;
    return true;
}

}  // namespace sparc
