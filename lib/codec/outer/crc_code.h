#pragma once

#include "codec/beliefs.h"

#include <vector>

namespace sparc {

// The sections that one CRC protects, as a linear code over GF(2). A word is valid when the
// syndromes of its set bits add up to zero.
struct CrcGroup {
    std::vector<uint32_t> sections;  // message sections, then check sections
    size_t check_sections = 0;
    // Bit-plane arrangement: one for each section, the same in every plane.
    // Section arrangement: one for each bit of each section, lowest bit first.
    std::vector<uint64_t> syndromes;
};

// The outer code. Without groups, the code is a plain SPARC.
class CrcCode {
public:
    CrcCode() = default;
    CrcCode(std::vector<CrcGroup> groups, size_t section_bits, bool bit_planes);

    const std::vector<CrcGroup>& groups() const { return groups_; }
    size_t section_bits() const { return section_bits_; }
    bool bit_planes() const { return bit_planes_; }

    // In all of these, `symbols` covers the whole frame.
    void fill_checks(Symbol* symbols) const;
    bool holds(const CrcGroup& group, const Symbol* symbols) const;

    // Whether every group holds, and is far likelier than a word that holds by chance.
    bool accepts(const Symbol* symbols, const Beliefs& beliefs) const;

    // The log-odds, in nats, that a valid word of posterior probability exp(-information) was sent,
    // if each other word is valid by chance alone.
    float log_odds(const CrcGroup& group, float information) const;

    // Minus the log of the chance that a random word is valid.
    float redundancy(const CrcGroup& group) const;

    // Section arrangement only: what `symbol` adds to the syndrome as the group's `member`.
    uint64_t syndrome_of(const CrcGroup& group, size_t member, Symbol symbol) const;

private:
    // Calls take(member, symbol) with what each check section has to be.
    template <class Take>
    void for_each_check(const CrcGroup& group, const Symbol* symbols, const Take& take) const;

    std::vector<CrcGroup> groups_;
    size_t section_bits_ = 0;
    bool bit_planes_ = true;
};

// Odds of 100 to 1, so that even the least convincing of accepted words are 99 % right.
constexpr float kAcceptedLogOdds = 4.6f;

}  // namespace sparc
