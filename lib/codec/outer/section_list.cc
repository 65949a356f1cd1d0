#include "codec/outer/section_list.h"

namespace sparc {

namespace {

// While AMP is brisk, its next iteration does more than a long search would.
struct Effort {
    float errors_per_check;  // groups that expect more wrong sections than this are left alone
    size_t most_tries;
};
constexpr Effort kBriskEffort{0.6f, 64}, kSlowEffort{1.0f, 1024}, kStalledEffort{2.0f, SIZE_MAX};

// A word is final if its evidence is at least this share of all that the checks can give.
constexpr float kCertainShare = 0.5f;

}  // namespace

SectionListDecoder::SectionListDecoder(const CrcCode& crc, size_t list_size)
    : crc_(crc), list_size_(list_size), standings_(crc.groups().size(), Standing::kOpen) {}

void SectionListDecoder::reset() {
    std::fill(standings_.begin(), standings_.end(), Standing::kOpen);
}

bool SectionListDecoder::decide(const Beliefs& beliefs, Pace pace, Decisions& decisions) {
    const auto count = [&](Standing standing) {
        return std::count(standings_.begin(), standings_.end(), standing);
    };
    const bool all_were_pinned = count(Standing::kOpen) == 0;
    earlier_symbols_ = decisions.symbols;

    for (size_t index = 0; index < standings_.size(); ++index) {
        const CrcGroup& group = crc_.groups()[index];
        Standing& standing = standings_[index];
        if (standing == Standing::kCertain) continue;
        const size_t tries = tries_for(group, beliefs, pace);
        if (standing == Standing::kOpen) {
            if (tries == 0 && pace != Pace::kStalled) continue;
            for (const uint32_t section : group.sections)
                decisions.symbols[section] = beliefs.likeliest(section);
            if (tries == 0) continue;
        }
        standing = search(group, beliefs, std::max<size_t>(tries, 1), decisions.symbols.data());
        // Trusting blurred beliefs would put an error floor under frames that are easy.
        if (pace == Pace::kRacing && standing == Standing::kCertain) standing = Standing::kSettled;
        for (const uint32_t section : group.sections)
            decisions.settled[section] = standing != Standing::kOpen;
    }

    const bool confirmed = all_were_pinned && decisions.symbols == earlier_symbols_;
    return count(Standing::kOpen) == 0 && (count(Standing::kSettled) == 0 || confirmed);
}

size_t SectionListDecoder::tries_for(const CrcGroup& group, const Beliefs& beliefs,
                                     Pace pace) const {
    const Effort& effort = pace == Pace::kStalled ? kStalledEffort
                           : pace == Pace::kSlow  ? kSlowEffort
                                                  : kBriskEffort;
    float errors = 0;
    for (const uint32_t section : group.sections) errors += beliefs[section].doubt();
    const bool within_reach =
        errors <= effort.errors_per_check * static_cast<float>(group.check_sections);
    return within_reach ? std::min(list_size_, effort.most_tries) : 0;
}

SectionListDecoder::Standing SectionListDecoder::search(const CrcGroup& group,
                                                        const Beliefs& beliefs, size_t tries,
                                                        Symbol* symbols) {
    // The surprise of the likeliest symbols, to which any other word's cost adds.
    float least_surprise = 0, cost = 0;
    word_.clear();
    for (const uint32_t section : group.sections) {
        least_surprise += std::log(beliefs[section].total);
        cost += beliefs.cost(section, symbols[section]);
        word_.push_back(symbols[section]);
    }
    const float certain_evidence =
        std::max(Contest::kRivalRange, kCertainShare * crc_.redundancy(group));
    if (cost == 0 && crc_.evidence(group, least_surprise) >= certain_evidence &&
        crc_.holds(group, symbols))
        return Standing::kCertain;

    const float room = crc_.redundancy(group) - least_surprise;
    const Contest& contest = search_.run(group, beliefs, word_, tries,
                                         {room - kConvincingEvidence, room - certain_evidence});
    const float evidence = crc_.evidence(group, least_surprise + contest.best_cost());
    const float lead = contest.lead();
    // A word that does not convince is still the best guess, unless it is clearly a chance one.
    const Word& guess = evidence > -kConvincingEvidence ? contest.best() : contest.likeliest();
    for (size_t member = 0; member < guess.size(); ++member)
        symbols[group.sections[member]] = guess[member];
    if (!(evidence > kConvincingEvidence && lead > kConvincingEvidence)) return Standing::kOpen;
    return evidence >= certain_evidence && lead >= Contest::kRivalRange ? Standing::kCertain
                                                                        : Standing::kSettled;
}

}  // namespace sparc
