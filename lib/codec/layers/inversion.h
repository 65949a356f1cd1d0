#pragma once

#include <optional>

#include "codec/layers/turbo_loop.h"

namespace sparc {

// A frame whose sign is inverted has valid sections that break the checks. It stalls like a frame
// that more work could save, and only decoding its negative tells the two apart.
class InversionTest {
public:
    static constexpr int kMostIterations = 30;

    explicit InversionTest(const LayeredCode& code) : code_(code) {}

    // The samples and weights must last until the next frame.
    void receive(Observation received) {
        received_ = received;
        inverted_.reset();
    }

    // Decodes at most once for each frame.
    bool inverted() {
        if (!inverted_) inverted_ = negative_decodes();
        return *inverted_;
    }

private:
    bool negative_decodes();

    const LayeredCode& code_;
    Observation received_{nullptr};
    std::optional<bool> inverted_;
    std::optional<TurboLoop> loop_;  // made when the first frame stalls
    std::vector<Sample> negative_;
};

}  // namespace sparc
