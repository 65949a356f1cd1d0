#pragma once

#include "codec/outer/crc/crc_code.h"

#include <algorithm>

namespace sparc {

// The most that a word may cost, in nats.
struct CostLimits {
    float sufficient;  // to be accepted without a further search
    float acceptable;  // to be accepted at all
    float promising;   // to have its neighbours searched; no less than `acceptable`
};

// The likeliest valid word of a bit-plane group found so far, and the cost of the runner-up.
//
// All planes have the same checks, so XORing one mask into every section of a binary codeword
// leads from one valid word to another. These neighbours differ in as few sections as the CRC's
// minimum distance. The runner-up is nearly always one of them, and so is the truth when a search
// has missed a confidently wrong section.
class BestWords {
public:
    // A runner-up that trails by this, in nats, is wrong at odds of 160,000 to 1: far below the
    // frame error rates that the codes are used at.
    static constexpr float kDecisiveMargin = 12.0f;

    void start(const CrcGroup& group, const Beliefs& beliefs, const Word& likeliest,
               CostLimits limits);

    const CrcGroup& group() const { return *group_; }
    const Beliefs& beliefs() const { return *beliefs_; }
    const Word& likeliest() const { return likeliest_; }
    float cost_of(size_t member, Symbol symbol) const {
        return beliefs_->cost(group_->sections[member], symbol);
    }

    const Word& best() const { return best_; }
    float best_cost() const { return best_cost_; }
    float margin() const { return runner_up_cost_ - best_cost_; }

    // Only words that cost less are worth offering.
    float limit() const { return std::min(runner_up_cost_, best_cost_ + kDecisiveMargin); }
    void offer(const Word& valid_word, float cost);

    // Offers the best word's neighbours, until it has beaten them all.
    void search_neighbours();

private:
    void collect_masks();
    void offer_neighbour(Symbol mask);

    const CrcGroup* group_ = nullptr;
    const Beliefs* beliefs_ = nullptr;
    Word likeliest_, best_, neighbour_;
    float best_cost_ = 0, runner_up_cost_ = 0;
    CostLimits limits_{};
    bool neighbours_searched_ = false;
    std::vector<Symbol> masks_;
    std::vector<Alternative> alternatives_;
    std::vector<std::pair<float, uint32_t>> flips_;  // what each costs, and its member
};

}  // namespace sparc
