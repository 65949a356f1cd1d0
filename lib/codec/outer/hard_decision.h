#pragma once

#include "codec/outer/outer_code.h"

namespace sparc {

// Takes each section's likeliest symbol. The outer code only checks the result.
class HardDecision final : public OuterDecoder {
public:
    explicit HardDecision(const AmpOuterCode& code) : code_(code) {}

    bool decide(const Beliefs& beliefs, AmpStatus, Decisions& decisions) override {
        decisions.fill_hard_decisions(beliefs);
        return code_.accepts(decisions.symbols.data(), beliefs);
    }

private:
    const AmpOuterCode& code_;
};

}  // namespace sparc
