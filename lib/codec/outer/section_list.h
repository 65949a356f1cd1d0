#pragma once

#include "codec/outer/group_search.h"
#include "codec/outer/outer_decoder.h"

namespace sparc {

// Section-list decoding of a bit-plane CRC: which groups to search, how hard, and what to believe.
//
// A search spends the CRC's power to detect errors, so a valid word proves nothing. A group is
// settled when its word is convincingly likelier than both a chance word and the runner-up. If the
// margin is wide, that is final. Otherwise the word must win again once the whole frame is pinned,
// when the interference is gone and a wrong section stands out.
class SectionListDecoder final : public OuterDecoder {
public:
    SectionListDecoder(const CrcCode& crc, size_t list_size);

    void reset() override;
    bool decide(const Beliefs& beliefs, Pace pace, Decisions& decisions) override;

private:
    enum class Standing { kOpen, kSettled, kCertain };

    size_t tries_for(const CrcGroup& group, const Beliefs& beliefs, Pace pace) const;
    Standing search(const CrcGroup& group, const Beliefs& beliefs, size_t tries, Symbol* symbols);

    const CrcCode& crc_;
    size_t list_size_;
    GroupSearch search_;
    std::vector<Standing> standings_;
    std::vector<Symbol> word_, earlier_symbols_;
};

}  // namespace sparc
