#pragma once

#include "codec/outer/crc_code.h"
#include "codec/outer/outer_decoder.h"

namespace sparc {

// Takes each section's likeliest symbol. A CRC, if there is one, only checks the result.
class HardDecision final : public OuterDecoder {
public:
    explicit HardDecision(const CrcCode& crc) : crc_(crc) {}

    bool decide(const Beliefs& beliefs, AmpStatus amp, Decisions& decisions) override;

private:
    const CrcCode& crc_;
};

}  // namespace sparc
