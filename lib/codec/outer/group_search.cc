#include "codec/outer/group_search.h"

#include <algorithm>

namespace sparc {

namespace {

Symbol moved(Symbol symbol, uint32_t feeds, size_t pivot, Symbol flipped_bits) {
    return static_cast<Symbol>(symbol ^ (feeds >> pivot & 1) * flipped_bits);
}

}  // namespace

const Contest& GroupSearch::run(const CrcGroup& group, const Beliefs& beliefs, const Word& guess,
                                size_t list_size, Bars bars) {
    contest_.start(group, beliefs, guess, bars.credible);
    span_syndromes();

    const size_t members = guess.size(), checks = group.check_sections, step = (checks + 3) / 4;
    const size_t tries_per_step = list_size / 8;
    for (size_t searched = 0, doubtful = 0;; doubtful += step) {
        list_suspects();
        if (suspects_ > searched) {
            searched = suspects_;
            choose_pivots();
            if (guess != contest_.likeliest()) consider_word(guess);
            const size_t tries = searched < members ? tries_per_step : list_size;
            list_size -= tries;
            search(tries, bars.good_enough);
            if (contest_.best_cost() <= bars.good_enough || searched == members) return contest_;
        }

        // The errors may be too many or too alike to lie in the span. Widen it with the least
        // reliable members, and at last to everything.
        if (doubtful + step >= checks) {
            std::fill(residues_.begin(), residues_.end(), 0);
            continue;
        }
        rank(order_, doubtful + step);
        for (size_t index = 0; index < doubtful + step; ++index)
            widen_span(residues_[order_[index]]);
    }
}

void GroupSearch::span_syndromes() {
    const CrcGroup& group = contest_.group();
    const Word& word = contest_.likeliest();
    columns_.assign(group.syndromes.begin(), group.syndromes.end());
    residues_ = columns_;
    for (size_t bit = 0; bit < contest_.beliefs().geometry().section_bits(); ++bit) {
        uint32_t syndrome = 0;
        for (size_t member = 0; member < word.size(); ++member)
            syndrome ^= residues_[member] & -static_cast<uint32_t>(word[member] >> bit & 1);
        widen_span(syndrome);
    }
}

// Takes a residue into the span by clearing its lowest bit from all residues.
void GroupSearch::widen_span(uint32_t residue) {
    const uint32_t lowest = residue & -residue;
    if (residue)
        for (uint32_t& other : residues_) other ^= other & lowest ? residue : 0;
}

// Suspects are the members whose columns lie in the span.
void GroupSearch::list_suspects() {
    order_.clear();
    for (uint32_t member = 0; member < residues_.size(); ++member)
        if (residues_[member] == 0) order_.push_back(member);
    suspects_ = order_.size();
    rank(order_, suspects_);
    for (uint32_t member = 0; member < residues_.size(); ++member)
        if (residues_[member] != 0) order_.push_back(member);
}

// Puts the `count` least reliable members first, in order.
void GroupSearch::rank(std::vector<uint32_t>& members, size_t count) const {
    const auto doubt = [&](uint32_t member) {
        return contest_.beliefs()[contest_.group().sections[member]].total;
    };
    std::partial_sort(members.begin(), members.begin() + count, members.end(),
                      [&](uint32_t a, uint32_t b) { return doubt(a) > doubt(b); });
}

// Gauss-Jordan elimination on the columns of the check matrix, in order_. Afterwards feeds_ says
// how each member's column is made of the pivots' columns.
void GroupSearch::choose_pivots() {
    const CrcGroup& group = contest_.group();
    feeds_ = columns_;
    pivots_.resize(group.check_sections);
    others_.clear();
    suspect_others_ = 0;
    size_t open_rows = group.check_sections;
    for (size_t rank = 0; rank < order_.size(); ++rank) {
        const uint32_t member = order_[rank];
        const uint64_t open_part = feeds_[member] & ((uint64_t{1} << open_rows) - 1);
        if (open_part == 0) {
            others_.push_back(member);
            suspect_others_ += rank < suspects_;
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

// Each round tries all combinations that fit a larger budget, which orders them without a sort.
void GroupSearch::search(size_t tries, float good_enough) {
    constexpr float kFirstBudget = 3.0f;
    const PivotSymbols root = solve(contest_.likeliest());
    word_ = contest_.likeliest();
    consider(Change{}, 0.0f, root);
    contest_.polish();

    tries_left_ = tries;
    searched_budget_ = -1.0f;
    float step = 1.0f;
    for (budget_ = kFirstBudget; tries_left_ > 0 && std::isfinite(budget_); budget_ += step) {
        const size_t tries_before = tries_left_;
        collect_changes();
        extend(0, 0.0f, root);
        contest_.polish();
        if (contest_.best_cost() <= good_enough || budget_ >= contest_.limit()) return;
        searched_budget_ = budget_;
        if (tries_left_ == tries_before) step *= 2;
    }
}

GroupSearch::PivotSymbols GroupSearch::solve(const Word& word) const {
    PivotSymbols pivots{};
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot) {
        // A pivot feeds only itself, so summing over all members includes it once.
        Symbol sum = word[pivots_[pivot]];
        for (size_t member = 0; member < word.size(); ++member)
            sum = moved(sum, feeds_[member], pivot, word[member]);
        pivots[pivot] = sum;
    }
    return pivots;
}

void GroupSearch::collect_changes() {
    // An alternative's likelihood is part of the section's total; the margin is for rounding.
    const float least_total = 1.0f + 0.5f * std::exp(-budget_);
    changes_.clear();
    for (size_t rank = 0; rank < suspect_others_; ++rank) {
        const uint32_t member = others_[rank], section = contest_.group().sections[member];
        if (contest_.beliefs()[section].total < least_total) break;
        contest_.beliefs().alternatives(section, budget_, alternatives_);
        for (const Alternative& alternative : alternatives_)
            if (const Symbol flipped = alternative.symbol ^ contest_.likeliest()[member])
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
        if (word_[change.member] != contest_.likeliest()[change.member]) continue;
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
    const float limit = contest_.limit();
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot) {
        const Symbol symbol = moved(pivots[pivot], change.feeds, pivot, change.flipped_bits);
        cost += contest_.cost_of(pivots_[pivot], symbol);
        if (!(cost < limit)) return;
    }
    candidate_ = word_;
    candidate_[change.member] ^= change.flipped_bits;
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot)
        candidate_[pivots_[pivot]] = moved(pivots[pivot], change.feeds, pivot, change.flipped_bits);
    contest_.enter(candidate_, cost);
}

void GroupSearch::consider_word(const Word& word) {
    word_ = word;
    float cost = 0;
    for (const uint32_t member : others_) cost += contest_.cost_of(member, word[member]);
    consider(Change{}, cost, solve(word));
}

}  // namespace sparc
