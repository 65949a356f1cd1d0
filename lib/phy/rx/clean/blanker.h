#pragma once

#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// A noise blanker for a burst at two samples per symbol.
//
// A pulse is what stands far above the running median of the power. A median follows a step at
// once, so a change of gain is no pulse, and neither is anything that lasts over 512 symbols.
class Blanker {
public:
    // What lies before sample `start` is no part of the burst, and is only held to its level.
    Blanker(size_t count, size_t start);

    // Zeroes only what would swamp any further arithmetic, removes DC, and scales to unit power.
    void condition(Samples& samples);

    // Zeroes the pulses, and scales the rest to unit power. The samples may have been tuned
    // since condition(), or else `changed`. Returns whether they now differ in more than tuning.
    bool blank(Samples& samples, bool changed = true);

    // How much of each of `count` symbols is left after both, from 0 to 1. Symbol k is centred on
    // sample first + period k.
    std::vector<float> kept_of_symbols(double first, double period, size_t count) const;

    // By how much both have scaled the samples.
    double gain_db() const { return gain_db_; }

private:
    float kept_power(const Samples& samples, size_t block) const;
    std::vector<float> running_levels(const Samples& samples) const;
    bool zero_pulses(Samples& samples, const std::vector<float>& levels, float tolerance);
    bool zero_pulse(Samples& samples, size_t first, float level);
    float normalise(Samples& samples);

    size_t first_block_, count_;
    double gain_db_ = 0;
    std::vector<float> levels_;  // of each block, if those that condition() found still hold
    std::vector<float> kept_;    // 1 or 0; empty until a sample is zeroed
};

}  // namespace sparc
