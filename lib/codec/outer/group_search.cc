#include "codec/outer/group_search.h"

#include <algorithm>

namespace sparc {

namespace {

Symbol moved(Symbol symbol, uint32_t feeds, size_t pivot, Symbol flipped_bits) {
    return static_cast<Symbol>(symbol ^ (feeds >> pivot & 1) * flipped_bits);
}

}  // namespace

const GroupSearch::Result& GroupSearch::run(const CrcGroup& group, const Beliefs& beliefs,
                                            const std::vector<Symbol>& word, size_t list_size,
                                            float good_enough) {
    group_ = &group;
    beliefs_ = &beliefs;
    likeliest_ = word;
    for (size_t member = 0; member < word.size(); ++member)
        if (cost_of(member, word[member]) != 0)
            likeliest_[member] = beliefs.likeliest(group.sections[member]);
    choose_pivots();

    best_.word = word;
    best_.cost = best_.runner_up_cost = HUGE_VALF;
    consider_word(word);
    consider_word(likeliest_);
    const PivotSymbols root = solve(likeliest_);

    // Each round tries all combinations that fit a larger budget, which orders them without a sort.
    constexpr float first_budget = 3.0f;
    tries_left_ = list_size - 1;
    searched_budget_ = -1.0f;
    float step = 1.0f;
    for (budget_ = first_budget; std::isfinite(budget_); budget_ += step) {
        const size_t tries_before = tries_left_;
        collect_changes();
        word_ = likeliest_;
        extend(0, 0.0f, root);
        if (best_.cost > good_enough) repair();
        if (tries_left_ == 0 || best_.cost <= good_enough || budget_ >= best_.cost + rival_range)
            break;
        searched_budget_ = budget_;
        if (tries_left_ == tries_before) step *= 2;
    }
    repair();
    return best_;
}

// Gauss-Jordan elimination on the columns of the check matrix, least reliable first. Afterwards
// feeds_ says how each section's column is made of the pivots' columns.
void GroupSearch::choose_pivots() {
    const size_t members = group_->sections.size(), checks = group_->check_sections;
    order_.clear();
    for (uint32_t member = 0; member < members; ++member)
        order_.emplace_back(-(*beliefs_)[group_->sections[member]].total, member);
    std::sort(order_.begin(), order_.end());

    feeds_.assign(group_->syndromes.begin(), group_->syndromes.end());
    pivots_.resize(checks);
    others_.clear();
    size_t open_rows = checks;
    for (const auto& [reliability, member] : order_) {
        const uint64_t open_part = feeds_[member] & ((uint64_t{1} << open_rows) - 1);
        if (open_part == 0) {
            others_.push_back(member);
            continue;
        }
        const uint32_t row = 1u << --open_rows;
        pivots_[open_rows] = member;
        if (!(open_part & row)) {  // add a row that has this column's bit
            const uint32_t donor = 1u << __builtin_ctzll(open_part);
            for (uint32_t& column : feeds_) column ^= column & donor ? row : 0;
        }
        const uint32_t cleared = feeds_[member] ^ row;
        for (uint32_t& column : feeds_) column ^= column & row ? cleared : 0;
    }
}

GroupSearch::PivotSymbols GroupSearch::solve(const std::vector<Symbol>& word) const {
    PivotSymbols pivots{};
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot)
        for (const uint32_t member : others_)
            pivots[pivot] = moved(pivots[pivot], feeds_[member], pivot, word[member]);
    return pivots;
}

void GroupSearch::collect_changes() {
    // An alternative's likelihood is part of the section's total; the margin is for rounding.
    const float least_total = 1.0f + 0.5f * std::exp(-budget_);
    changes_.clear();
    for (const uint32_t member : others_) {
        const uint32_t section = group_->sections[member];
        if ((*beliefs_)[section].total < least_total) break;
        beliefs_->alternatives(section, budget_, alternatives_);
        for (const Alternative& alternative : alternatives_)
            if (const Symbol flipped = alternative.symbol ^ likeliest_[member])
                changes_.push_back({alternative.cost, member, feeds_[member], flipped});
    }
    std::sort(changes_.begin(), changes_.end(),
              [](const Change& a, const Change& b) { return a.cost < b.cost; });
}

// Tries word_ with each change from `first_change` on, and with whatever else fits the budget.
void GroupSearch::extend(size_t first_change, float cost, const PivotSymbols& pivots) {
    for (size_t index = first_change; index < changes_.size() && tries_left_ > 0; ++index) {
        const Change& change = changes_[index];
        const float total = cost + change.cost;
        if (total > budget_) return;
        if (word_[change.member] != likeliest_[change.member]) continue;
        if (total > searched_budget_) {
            --tries_left_;
            consider(change, total, pivots);
        }
        if (index + 1 < changes_.size() && total + changes_[index + 1].cost <= budget_) {
            PivotSymbols shifted = pivots;
            for (size_t pivot = 0; pivot < pivots_.size(); ++pivot)
                shifted[pivot] = moved(pivots[pivot], change.feeds, pivot, change.flipped_bits);
            word_[change.member] ^= change.flipped_bits;
            extend(index + 1, total, shifted);
            word_[change.member] ^= change.flipped_bits;
        }
    }
}

// Scores word_ with one change. `cost` covers all but the pivots, whose first few rule out
// nearly every word.
void GroupSearch::consider(const Change& change, float cost, const PivotSymbols& pivots) {
    const float limit = std::min(best_.runner_up_cost, best_.cost + rival_range);
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot) {
        cost +=
            cost_of(pivots_[pivot], moved(pivots[pivot], change.feeds, pivot, change.flipped_bits));
        if (!(cost < limit)) return;
    }
    candidate_ = word_;
    candidate_[change.member] ^= change.flipped_bits;
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot)
        candidate_[pivots_[pivot]] = moved(pivots[pivot], change.feeds, pivot, change.flipped_bits);
    if (std::isfinite(best_.cost) && candidate_ == best_.word) return;
    if (cost < best_.cost) {
        best_.runner_up_cost = best_.cost;
        best_.cost = cost;
        best_.word.swap(candidate_);
        repaired_ = false;
    } else {
        best_.runner_up_cost = cost;
    }
}

void GroupSearch::consider_word(const std::vector<Symbol>& word) {
    word_ = word;
    float cost = 0;
    for (const uint32_t member : others_) cost += cost_of(member, word[member]);
    consider(Change{}, cost, solve(word));
}

void GroupSearch::repair() {
    while (!repaired_ && std::isfinite(best_.cost)) {
        repaired_ = true;
        word_ = best_.word;
        PivotSymbols pivots{};
        float others_cost = best_.cost;
        for (size_t pivot = 0; pivot < pivots_.size(); ++pivot) {
            pivots[pivot] = word_[pivots_[pivot]];
            others_cost -= cost_of(pivots_[pivot], pivots[pivot]);
        }
        for (size_t pivot = 0; pivot < pivots_.size(); ++pivot) {
            const Symbol pattern = pivots[pivot] ^ likeliest_[pivots_[pivot]];
            if (pattern == 0) continue;
            for (const uint32_t member : others_) {
                if (!(feeds_[member] >> pivot & 1)) continue;
                const float extra =
                    cost_of(member, word_[member] ^ pattern) - cost_of(member, word_[member]);
                consider({extra, member, feeds_[member], pattern}, others_cost + extra, pivots);
            }
        }
    }
}

}  // namespace sparc
