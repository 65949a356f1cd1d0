#pragma once

#include "codec/outer/crc/best_words.h"

#include <array>

namespace sparc {

// Ordered-statistics decoding (Fossorier and Lin) of one bit-plane CRC group, over whole sections.
//
// Every plane has the same r checks, so they hold for whole symbols under XOR. Gauss-Jordan
// elimination makes pivots of the r least reliable independent sections. The others are the most
// reliable basis, and the checks fix the pivots from them, so errors in pivots cost nothing to
// find. Test patterns flip symbols of the basis, cheapest first, and each resulting word is scored
// by its likelihood.
//
// That order reaches confidently wrong sections too late, but algebra can point to them (Metzner
// and Kapturowski): as long as the errors are few, the planes' syndromes span exactly the wrong
// sections' columns of the check matrix. The sections whose columns lie in that span are the
// suspects, and the first test patterns flip only those.
class OrderedStatisticsDecoder {
public:
    // Tries at most `list_size` test patterns. `start_word` need not be valid.
    const BestWords& run(const CrcGroup& group, const Beliefs& beliefs, const Word& likeliest,
                         const Word& start_word, size_t list_size, CostLimits limits);

private:
    using PivotSymbols = std::array<Symbol, 32>;

    struct Flip {
        float cost;
        uint32_t member;
        uint32_t reduced_column;  // the pivots that it moves, one a bit
        Symbol flipped_bits;
    };

    void span_syndromes();
    void widen_span(uint32_t residue);
    void list_suspects();
    void rank(std::vector<uint32_t>& members, size_t count);
    void choose_pivots();
    void search(size_t patterns, const CostLimits& limits, float widest_radius);
    PivotSymbols solve(const Word& word) const;
    void collect_flips();
    void extend(size_t first_flip, float cost, const PivotSymbols& pivots);
    void consider(const Flip& flip, float cost, const PivotSymbols& pivots);
    void consider_word(const Word& word);

    BestWords best_words_;
    std::vector<uint32_t> columns_;   // of the check matrix, one for each member
    std::vector<uint32_t> residues_;  // what is left of them outside the span
    std::vector<uint32_t> order_;     // suspects, least reliable first; then the other members
    std::vector<uint64_t> keys_;
    size_t suspects_ = 0;
    std::vector<uint32_t> pivots_;  // the most reliable first
    std::vector<uint32_t> basis_;   // suspects first
    size_t suspects_in_basis_ = 0;
    std::vector<uint32_t> reduced_columns_;  // after the elimination
    Word word_, candidate_;                  // word_: where the search stands
    std::vector<Flip> flips_;
    std::vector<Alternative> alternatives_;
    float radius_ = 0, searched_radius_ = 0;  // the cost of test patterns, in nats
    size_t patterns_left_ = 0;
};

}  // namespace sparc
