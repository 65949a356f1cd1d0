#include "phy/rx/clean/leveller.h"

#include <cmath>

#include "phy/dsp/run_ops.h"

namespace sparc {

void level(Sample* out, const Sample* x, size_t count) {
    standardise_runs(out, x, kLevellingRun, count);

    // Impulses leave the usual sample far below the mean. Gaussian samples seldom seem that far:
    // over a whole span, and over one run.
    constexpr float kSpanBound = 0.88f, kRunBound = 0.5f;
    constexpr float kClip = 2;  // rms amplitudes, which costs a Gaussian signal 0.01 dB
    // An impulse also shifts its run's mean, so one pass takes only about 25 dB off it.
    constexpr int kMostPasses = 4;
    if (robust_power(out, count) > kSpanBound) return;
    for (Sample* run = out; run < out + count; run += kLevellingRun) {
        if (energy(run, kLevellingRun) == 0) continue;
        for (int pass = 0; pass < kMostPasses; ++pass) {
            const float usual = robust_power(run, kLevellingRun);
            if (usual > kRunBound) break;
            clip(run, run, kClip * std::sqrt(usual), kLevellingRun);
            standardise(run, run, kLevellingRun);
        }
    }
}

float interference(const Sample* levelled, size_t count) {
    float correlation = 0;
    for (const size_t lag : {2, 4, 6})
        correlation += power(correlate(levelled + lag, levelled, count - lag) / float(count));
    return correlation;
}

}  // namespace sparc
