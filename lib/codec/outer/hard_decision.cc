#include "codec/outer/hard_decision.h"

namespace sparc {

bool HardDecision::decide(const Beliefs& beliefs, Pace, Decisions& decisions) {
    decisions.guess_unsettled(beliefs);
    if (!crc_.groups().empty()) return crc_.vouches_for(decisions.symbols.data(), beliefs);

    // With no check at all, only AMP's own confidence can vouch for the frame.
    constexpr float kToleratedDoubt = 0.02f;
    float doubt = 0;
    for (size_t section = 0; section < decisions.symbols.size(); ++section)
        doubt += beliefs[section].doubt();
    return doubt < kToleratedDoubt;
}

}  // namespace sparc
