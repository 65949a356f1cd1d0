#pragma once

#include "codec/outer/crc_code.h"

#include <array>

namespace sparc {

// Looks for the likeliest valid word of one bit-plane CRC group, over whole sections.
//
// Every plane has the same r checks, so they hold for whole symbols under XOR. The r least
// reliable independent sections become pivots: the checks fix them once the others are chosen, so
// errors in them cost nothing to find. The search tries changes to the other sections, cheapest
// combinations first, and scores each word by its likelihood.
//
// A confidently wrong section lies too deep for that. But it shows, because it shifts all the
// pivots it feeds by one and the same pattern. `repair` reads such patterns off the pivots and
// tries them on each section.
class GroupSearch {
public:
    // Costs are those of Beliefs, summed over the group.
    struct Result {
        std::vector<Symbol> word;  // in the order of the group's sections
        float cost = 0;
        float runner_up_cost = 0;
    };

    // Tries at most `list_size` combinations, and stops sooner at a word that costs `good_enough`
    // or less. `word` is a first guess, valid or not.
    const Result& run(const CrcGroup& group, const Beliefs& beliefs,
                      const std::vector<Symbol>& word, size_t list_size, float good_enough);

    // Rivals that trail by more than this, in nats, are not looked at.
    static constexpr float rival_range = 12.0f;

private:
    static constexpr size_t max_pivots = 32;
    using PivotSymbols = std::array<Symbol, max_pivots>;

    struct Change {
        float cost;
        uint32_t member;
        uint32_t feeds;  // the pivots that it moves, one a bit
        Symbol flipped_bits;
    };

    void choose_pivots();
    PivotSymbols solve(const std::vector<Symbol>& word) const;
    void collect_changes();
    void extend(size_t first_change, float cost, const PivotSymbols& pivots);
    void consider(const Change& change, float cost, const PivotSymbols& pivots);
    void consider_word(const std::vector<Symbol>& word);
    void repair();
    float cost_of(size_t member, Symbol symbol) const {
        return beliefs_->cost(group_->sections[member], symbol);
    }

    const CrcGroup* group_ = nullptr;
    const Beliefs* beliefs_ = nullptr;
    std::vector<uint32_t> pivots_, others_;  // members; the most reliable pivot first
    std::vector<uint32_t> feeds_;
    std::vector<Symbol> likeliest_, word_, candidate_;  // word_: where the search stands
    std::vector<Change> changes_;
    std::vector<Alternative> alternatives_;
    std::vector<std::pair<float, uint32_t>> order_;
    float budget_ = 0, searched_budget_ = 0;
    size_t tries_left_ = 0;
    bool repaired_ = false;
    Result best_;
};

}  // namespace sparc
