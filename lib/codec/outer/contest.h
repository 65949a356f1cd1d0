#pragma once

#include "codec/outer/crc_code.h"

#include <algorithm>

namespace sparc {

// A symbol for each member of a CRC group.
using Word = std::vector<Symbol>;

// The likeliest valid word of a bit-plane group found so far, and how close the next one came.
//
// All planes have the same checks, so flipping one pattern of bits in every section of a binary
// codeword leads from one valid word to another. These neighbours differ in only a few sections.
// They are a word's real rivals, and they are where the truth lies when a search has missed a
// confidently wrong section. `polish` looks for them.
class Contest {
public:
    // Rivals that trail by more than this, in nats, do not matter.
    static constexpr float kRivalRange = 12.0f;

    // `guess` need not be valid; it only saves looking for the likeliest symbols that it has.
    // No word that costs more than `credible_cost` will be believed.
    void start(const CrcGroup& group, const Beliefs& beliefs, const Word& guess,
               float credible_cost);

    const CrcGroup& group() const { return *group_; }
    const Beliefs& beliefs() const { return *beliefs_; }
    const Word& likeliest() const { return likeliest_; }
    float cost_of(size_t member, Symbol symbol) const {
        return beliefs_->cost(group_->sections[member], symbol);
    }

    const Word& best() const { return best_; }
    float best_cost() const { return best_cost_; }
    float lead() const { return runner_up_cost_ - best_cost_; }

    // Only words that cost less are worth entering.
    float limit() const { return std::min(runner_up_cost_, best_cost_ + kRivalRange); }
    void enter(const Word& valid_word, float cost);

    // Enters the best word's neighbours, until it has beaten them all.
    void polish();

private:
    void collect_patterns();
    void enter_neighbour(Symbol pattern);

    const CrcGroup* group_ = nullptr;
    const Beliefs* beliefs_ = nullptr;
    Word likeliest_, best_, neighbour_;
    float best_cost_ = 0, runner_up_cost_ = 0, credible_cost_ = 0;
    bool polished_ = false;
    std::vector<Symbol> patterns_;
    std::vector<Alternative> alternatives_;
    std::vector<std::pair<float, uint32_t>> flips_;  // what each costs, and its member
};

}  // namespace sparc
