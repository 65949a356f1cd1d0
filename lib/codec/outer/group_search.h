#pragma once

#include "codec/outer/contest.h"

#include <array>

namespace sparc {

// Looks for the likeliest valid word of one bit-plane CRC group, over whole sections.
//
// Every plane has the same r checks, so they hold for whole symbols under XOR. The r least
// reliable independent sections become pivots: the checks fix them once the others are chosen, so
// errors in them cost nothing to find. The search tries changes to the other sections, cheapest
// combinations first, and scores each word by its likelihood.
//
// Confidently wrong sections lie too deep for that, but algebra can point to them: as long as the
// errors are few, the planes' syndromes span exactly the wrong sections' columns of the check
// matrix. So further searches look only at the sections whose columns lie in that span.
class GroupSearch {
public:
    // The most that a word may cost to be believed, and to be believed without a further search.
    struct Bars {
        float credible, good_enough;
    };

    // Tries at most `list_size` combinations. `guess` is a first word, valid or not.
    const Contest& run(const CrcGroup& group, const Beliefs& beliefs, const Word& guess,
                       size_t list_size, Bars bars);

private:
    using PivotSymbols = std::array<Symbol, 32>;

    struct Change {
        float cost;
        uint32_t member;
        uint32_t feeds;  // the pivots that it moves, one a bit
        Symbol flipped_bits;
    };

    void span_syndromes();
    void widen_span(uint32_t residue);
    void list_suspects();
    void rank(std::vector<uint32_t>& members, size_t count) const;
    void choose_pivots();
    void search(size_t tries, float good_enough);
    PivotSymbols solve(const Word& word) const;
    void collect_changes();
    void extend(size_t first_change, float cost, const PivotSymbols& pivots);
    void consider(const Change& change, float cost, const PivotSymbols& pivots);
    void consider_word(const Word& word);

    Contest contest_;
    std::vector<uint32_t> columns_;   // of the check matrix, one for each member
    std::vector<uint32_t> residues_;  // what is left of them outside the span
    std::vector<uint32_t> order_;     // suspects, least reliable first; then the other members
    size_t suspects_ = 0;
    std::vector<uint32_t> pivots_;  // the most reliable first
    std::vector<uint32_t> others_;  // suspects first
    size_t suspect_others_ = 0;
    std::vector<uint32_t> feeds_;
    Word word_, candidate_;  // word_: where the search stands
    std::vector<Change> changes_;
    std::vector<Alternative> alternatives_;
    float budget_ = 0, searched_budget_ = 0;
    size_t tries_left_ = 0;
};

}  // namespace sparc
