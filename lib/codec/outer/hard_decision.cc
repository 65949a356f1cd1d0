#include "codec/outer/hard_decision.h"

namespace sparc {

bool HardDecision::decide(const Beliefs& beliefs, AmpStatus, Decisions& decisions) {
    decisions.fill_hard_decisions(beliefs);
    if (!crc_.groups().empty()) return crc_.accepts(decisions.symbols.data(), beliefs);

    // With no check at all, only AMP's own confidence speaks for the frame. At this bound one
    // accepted frame in 50 is wrong, and most accepted frames lie far below it.
    constexpr float kMostExpectedErrors = 0.02f;
    float expected_errors = 0;
    for (size_t section = 0; section < decisions.symbols.size(); ++section)
        expected_errors += beliefs[section].error_probability();
    return expected_errors < kMostExpectedErrors;
}

}  // namespace sparc
