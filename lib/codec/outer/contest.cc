#include "codec/outer/contest.h"

#include "codec/outer/binary_span.h"

namespace sparc {

void Contest::start(const CrcGroup& group, const Beliefs& beliefs, const Word& guess,
                    float credible_cost) {
    credible_cost_ = credible_cost;
    group_ = &group;
    beliefs_ = &beliefs;
    likeliest_ = guess;
    for (size_t member = 0; member < guess.size(); ++member)
        if (cost_of(member, guess[member]) != 0)
            likeliest_[member] = beliefs.likeliest(group.sections[member]);
    best_.clear();
    best_cost_ = runner_up_cost_ = HUGE_VALF;
    polished_ = true;
}

void Contest::enter(const Word& valid_word, float cost) {
    if (!(cost < limit()) || valid_word == best_) return;
    if (cost < best_cost_) {
        runner_up_cost_ = best_cost_;
        best_cost_ = cost;
        best_ = valid_word;
        polished_ = false;
    } else {
        runner_up_cost_ = cost;
    }
}

void Contest::polish() {
    // Rounding could make two equal words beat each other in turn.
    for (size_t round = 0; !polished_ && round < best_.size(); ++round) {
        polished_ = true;
        collect_patterns();
        for (const Symbol pattern : patterns_) enter_neighbour(pattern);
    }
}

// A neighbour can only win by giving some section a likelier symbol, and usually it is the
// likeliest. But a word that is about to be believed may hide a few sections that were wrong both
// before and after, so it also has to face their next few symbols.
void Contest::collect_patterns() {
    constexpr float kUnlikelyCost = 7.0f;
    constexpr size_t kMostAlternatives = 16;
    patterns_.clear();
    for (size_t member = 0; member < best_.size(); ++member) {
        if (best_[member] == likeliest_[member]) continue;
        patterns_.push_back(best_[member] ^ likeliest_[member]);
        if (best_cost_ > credible_cost_ || cost_of(member, best_[member]) <= kUnlikelyCost)
            continue;
        beliefs_->alternatives(group_->sections[member], kUnlikelyCost, alternatives_);
        std::sort(alternatives_.begin(), alternatives_.end(),
                  [](const Alternative& a, const Alternative& b) { return a.cost < b.cost; });
        alternatives_.resize(std::min(alternatives_.size(), kMostAlternatives));
        for (const Alternative& alternative : alternatives_)
            patterns_.push_back(best_[member] ^ alternative.symbol);
    }
    std::sort(patterns_.begin(), patterns_.end());
    patterns_.erase(std::unique(patterns_.begin(), patterns_.end()), patterns_.end());
}

// Ordered-statistics decoding of the binary code: taken cheapest first, each flip whose column
// depends on the earlier ones closes a codeword.
void Contest::enter_neighbour(Symbol pattern) {
    flips_.clear();
    float gain = 0;
    for (uint32_t member = 0; member < best_.size(); ++member) {
        const float cost =
            cost_of(member, best_[member] ^ pattern) - cost_of(member, best_[member]);
        gain -= std::min(cost, 0.0f);
        flips_.emplace_back(cost, member);
    }
    float cheapest = limit() - best_cost_;
    const auto hopeless = [&](const auto& flip) { return !(flip.first - gain < cheapest); };
    flips_.erase(std::remove_if(flips_.begin(), flips_.end(), hopeless), flips_.end());
    std::sort(flips_.begin(), flips_.end());

    BinarySpan span;
    std::array<std::pair<float, uint32_t>, 32> independent;
    neighbour_.clear();
    for (const auto& flip : flips_) {
        if (hopeless(flip)) break;
        const auto terms =
            span.express_or_add(static_cast<uint32_t>(group_->syndromes[flip.second]));
        if (!terms) {
            independent[span.dimension() - 1] = flip;
            continue;
        }
        float cost = flip.first;
        for (uint32_t rest = *terms; rest; rest &= rest - 1)
            cost += independent[__builtin_ctz(rest)].first;
        if (cost >= cheapest) continue;
        cheapest = cost;
        neighbour_ = best_;
        neighbour_[flip.second] ^= pattern;
        for (uint32_t rest = *terms; rest; rest &= rest - 1)
            neighbour_[independent[__builtin_ctz(rest)].second] ^= pattern;
    }
    if (!neighbour_.empty()) enter(neighbour_, best_cost_ + cheapest);
}

}  // namespace sparc
