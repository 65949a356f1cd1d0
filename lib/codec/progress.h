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
        const bool brisk = noise < (1 - brisk_fall) * last_;
        last_ = noise;
        if (noise < (1 - least_fall) * lowest_) {
            lowest_ = noise;
            idle_ = 0;
        } else {
            ++idle_;
        }
        // On a codeword AMP lowers tau^2 at once; on anything else it raises it.
        worse_ = noise < received_power_ ? 0 : worse_ + 1;

        // A frame that is far from decoded can creep for a while and then break through.
        const bool nearly_decoded = amp.interference() < small_interference * noise;
        if (worse_ >= most_worse || idle_ >= (nearly_decoded ? 1 : patience)) return Pace::stalled;
        if (!brisk) return Pace::slow;
        return amp.interference() > large_interference * noise ? Pace::racing : Pace::brisk;
    }

    // Pins have changed the problem, so AMP gets a new chance.
    void forgive() {
        lowest_ = HUGE_VALF;
        idle_ = 0;
    }

private:
    static constexpr float brisk_fall = 0.03f, least_fall = 1e-3f;
    static constexpr float small_interference = 0.05f, large_interference = 0.25f;
    static constexpr int patience = 8, most_worse = 4;

    float received_power_, last_, lowest_;
    int idle_ = 0, worse_ = 0;
};

}  // namespace sparc
