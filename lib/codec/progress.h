#pragma once

#include "codec/amp.h"
#include "codec/outer/outer_decoder.h"

namespace sparc {

// Judges from tau^2 whether AMP is still getting anywhere.
class Progress {
public:
    Progress(const Amp& amp, float received_power)
        : received_power_(received_power), last_(amp.noise()), lowest_(last_) {}

    // Call after each iteration.
    Pace update(const Amp& amp) {
        const float noise = amp.noise();
        const bool brisk = noise < (1 - kBriskFall) * last_;
        last_ = noise;
        if (noise < (1 - kLeastFall) * lowest_) {
            lowest_ = noise;
            idle_ = 0;
        } else {
            ++idle_;
        }
        // On a codeword AMP lowers tau^2 at once; on anything else it raises it.
        worse_ = noise < received_power_ ? 0 : worse_ + 1;

        // A frame that is far from decoded can creep for a while and then break through.
        const bool nearly_decoded = amp.interference() < kSmallInterference * noise;
        if (worse_ >= kMostWorse || idle_ >= (nearly_decoded ? 1 : kPatience))
            return Pace::kStalled;
        if (!brisk) return Pace::kSlow;
        return amp.interference() > kLargeInterference * noise ? Pace::kRacing : Pace::kBrisk;
    }

    // Pins have changed the problem, so AMP gets a new chance.
    void forgive() {
        lowest_ = HUGE_VALF;
        idle_ = 0;
    }

private:
    static constexpr float kBriskFall = 0.03f, kLeastFall = 1e-3f;
    static constexpr float kSmallInterference = 0.05f, kLargeInterference = 0.25f;
    static constexpr int kPatience = 8, kMostWorse = 4;

    float received_power_, last_, lowest_;
    int idle_ = 0, worse_ = 0;
};

}  // namespace sparc
