#include "codec/outer/crc/osd.h"

#include <algorithm>
#include <cstring>

namespace sparc {

namespace {

// A test pattern that costs more, in nats, is a blind guess at odds of 10^9 to 1. Those are worth
// trying among suspects. But a group that is sure of itself and far from any word, as in an
// inverted frame, would spend its whole list on them.
constexpr float kWidestBlindRadius = 20.0f;

Symbol moved(Symbol symbol, uint32_t reduced_column, size_t pivot, Symbol flipped_bits) {
    return static_cast<Symbol>(symbol ^ (reduced_column >> pivot & 1) * flipped_bits);
}

}  // namespace

const BestWords& OrderedStatisticsDecoder::run(const CrcGroup& group, const Beliefs& beliefs,
                                               const Word& likeliest, const Word& start_word,
                                               size_t list_size, CostLimits limits) {
    best_words_.start(group, beliefs, likeliest, limits);
    span_syndromes();

    // The span grows in up to four steps, which leave half of the list to the search of all
    // members.
    const size_t members = start_word.size(), checks = group.check_sections,
                 step = (checks + 3) / 4;
    const size_t patterns_per_step = list_size / 8;
    for (size_t searched = 0, widened = 0;; widened += step) {
        list_suspects();
        if (suspects_ > searched) {
            searched = suspects_;
            choose_pivots();
            if (start_word != best_words_.likeliest()) consider_word(start_word);
            const size_t patterns = searched < members ? patterns_per_step : list_size;
            list_size -= patterns;
            search(patterns, limits, searched < members ? HUGE_VALF : kWidestBlindRadius);
            if (best_words_.best_cost() <= limits.sufficient || searched == members)
                return best_words_;
        }

        // The errors may be too many or too alike to lie in the span. Widen it with the least
        // reliable members, and at last to everything.
        if (widened + step >= checks) {
            std::fill(residues_.begin(), residues_.end(), 0);
            continue;
        }
        rank(order_, widened + step);
        for (size_t index = 0; index < widened + step; ++index)
            widen_span(residues_[order_[index]]);
    }
}

void OrderedStatisticsDecoder::span_syndromes() {
    const CrcGroup& group = best_words_.group();
    const Word& word = best_words_.likeliest();
    columns_.assign(group.syndromes.begin(), group.syndromes.end());
    residues_ = columns_;
    for (size_t bit = 0; bit < best_words_.beliefs().geometry().section_bits(); ++bit) {
        uint32_t syndrome = 0;
        for (size_t member = 0; member < word.size(); ++member)
            syndrome ^= residues_[member] & -static_cast<uint32_t>(word[member] >> bit & 1);
        widen_span(syndrome);
    }
}

// Takes a residue into the span by clearing its lowest bit from all residues.
void OrderedStatisticsDecoder::widen_span(uint32_t residue) {
    const uint32_t lowest = residue & -residue;
    if (residue)
        for (uint32_t& other : residues_) other ^= other & lowest ? residue : 0;
}

// Suspects are the members whose columns lie in the span.
void OrderedStatisticsDecoder::list_suspects() {
    order_.clear();
    for (uint32_t member = 0; member < residues_.size(); ++member)
        if (residues_[member] == 0) order_.push_back(member);
    suspects_ = order_.size();
    rank(order_, suspects_);
    for (uint32_t member = 0; member < residues_.size(); ++member)
        if (residues_[member] != 0) order_.push_back(member);
}

// Puts the `count` least reliable members first, in order.
void OrderedStatisticsDecoder::rank(std::vector<uint32_t>& members, size_t count) {
    // Positive floats sort as their bits do, so one integer holds both the key and the member.
    keys_.clear();
    for (const uint32_t member : members) {
        uint32_t bits;
        std::memcpy(&bits,
                    &best_words_.beliefs()[best_words_.group().sections[member]].likelihood_sum,
                    sizeof bits);
        keys_.push_back(uint64_t{~bits} << 32 | member);
    }
    if (count < keys_.size())
        std::partial_sort(keys_.begin(), keys_.begin() + count, keys_.end());
    else
        std::sort(keys_.begin(), keys_.end());
    std::copy(keys_.begin(), keys_.end(), members.begin());
}

// Gauss-Jordan elimination on the columns of the check matrix, in order_. Afterwards
// reduced_columns_ says how each member's column is made of the pivots' columns.
void OrderedStatisticsDecoder::choose_pivots() {
    const CrcGroup& group = best_words_.group();
    reduced_columns_ = columns_;
    pivots_.resize(group.check_sections);
    basis_.clear();
    suspects_in_basis_ = 0;
    size_t open_rows = group.check_sections;
    for (size_t rank = 0; rank < order_.size(); ++rank) {
        const uint32_t member = order_[rank];
        const uint64_t open_part = reduced_columns_[member] & ((uint64_t{1} << open_rows) - 1);
        if (open_part == 0) {
            basis_.push_back(member);
            suspects_in_basis_ += rank < suspects_;
            continue;
        }
        const uint32_t row = 1u << --open_rows;
        pivots_[open_rows] = member;
        if (!(open_part & row)) {  // add a row that has this column's bit
            const uint32_t donor = 1u << lowest_bit(open_part);
            for (uint32_t& column : reduced_columns_) column ^= column & donor ? row : 0;
        }
        const uint32_t cleared = reduced_columns_[member] ^ row;
        for (uint32_t& column : reduced_columns_) column ^= column & row ? cleared : 0;
    }
}

// Each round tries all test patterns within a larger radius, which orders them without a sort. It
// goes beyond `widest_radius` only for the rivals of a word that could be accepted.
void OrderedStatisticsDecoder::search(size_t patterns, const CostLimits& limits,
                                      float widest_radius) {
    constexpr float kFirstRadius = 3.0f;  // one in 20; a smaller one would seldom hold a pattern
    const PivotSymbols root = solve(best_words_.likeliest());
    word_ = best_words_.likeliest();
    consider(Flip{}, 0.0f, root);
    best_words_.search_neighbours();

    patterns_left_ = patterns;
    searched_radius_ = -1.0f;
    float step = 1.0f;
    for (radius_ = kFirstRadius; patterns_left_ > 0 && std::isfinite(radius_); radius_ += step) {
        if (!(best_words_.best_cost() <= limits.acceptable)) {
            if (searched_radius_ >= widest_radius) return;
            radius_ = std::min(radius_, widest_radius);
        }
        const size_t patterns_before = patterns_left_;
        collect_flips();
        extend(0, 0.0f, root);
        best_words_.search_neighbours();
        if (best_words_.best_cost() <= limits.sufficient || radius_ >= best_words_.limit()) return;
        searched_radius_ = radius_;
        if (patterns_left_ == patterns_before) step *= 2;
    }
}

OrderedStatisticsDecoder::PivotSymbols OrderedStatisticsDecoder::solve(const Word& word) const {
    PivotSymbols pivots{};
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot) {
        // A pivot moves only itself, so summing over all members includes it once.
        Symbol sum = word[pivots_[pivot]];
        for (size_t member = 0; member < word.size(); ++member)
            sum = moved(sum, reduced_columns_[member], pivot, word[member]);
        pivots[pivot] = sum;
    }
    return pivots;
}

void OrderedStatisticsDecoder::collect_flips() {
    // An alternative's likelihood is part of the section's sum; the margin is for rounding.
    const float least_sum = 1.0f + 0.5f * (std::exp(-radius_) - SectionBelief::kLeastLikelihood);
    flips_.clear();
    for (size_t rank = 0; rank < suspects_in_basis_; ++rank) {
        const uint32_t member = basis_[rank], section = best_words_.group().sections[member];
        if (best_words_.beliefs()[section].likelihood_sum < least_sum) break;
        best_words_.beliefs().alternatives(section, radius_, alternatives_);
        for (const Alternative& alternative : alternatives_)
            if (const Symbol flipped = alternative.symbol ^ best_words_.likeliest()[member])
                flips_.push_back({alternative.cost, member, reduced_columns_[member], flipped});
    }
    std::sort(flips_.begin(), flips_.end(),
              [](const Flip& a, const Flip& b) { return a.cost < b.cost; });
}

// Tries word_ with each flip from `first_flip` on, and with whatever else fits the radius.
void OrderedStatisticsDecoder::extend(size_t first_flip, float cost, const PivotSymbols& pivots) {
    for (size_t index = first_flip; index < flips_.size() && patterns_left_ > 0; ++index) {
        const Flip& flip = flips_[index];
        const float total = cost + flip.cost;
        if (total > radius_) return;
        if (word_[flip.member] != best_words_.likeliest()[flip.member]) continue;
        if (total > searched_radius_) {
            --patterns_left_;
            consider(flip, total, pivots);
        }
        if (index + 1 < flips_.size() && total + flips_[index + 1].cost <= radius_) {
            PivotSymbols shifted = pivots;
            for (size_t pivot = 0; pivot < pivots_.size(); ++pivot)
                shifted[pivot] =
                    moved(pivots[pivot], flip.reduced_column, pivot, flip.flipped_bits);
            word_[flip.member] ^= flip.flipped_bits;
            extend(index + 1, total, shifted);
            word_[flip.member] ^= flip.flipped_bits;
        }
    }
}

// Scores word_ with one flip. `cost` covers all but the pivots, whose first few rule out
// nearly every word.
void OrderedStatisticsDecoder::consider(const Flip& flip, float cost, const PivotSymbols& pivots) {
    const float limit = best_words_.limit();
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot) {
        const Symbol symbol = moved(pivots[pivot], flip.reduced_column, pivot, flip.flipped_bits);
        cost += best_words_.cost_of(pivots_[pivot], symbol);
        if (!(cost < limit)) return;
    }
    candidate_ = word_;
    candidate_[flip.member] ^= flip.flipped_bits;
    for (size_t pivot = 0; pivot < pivots_.size(); ++pivot)
        candidate_[pivots_[pivot]] =
            moved(pivots[pivot], flip.reduced_column, pivot, flip.flipped_bits);
    best_words_.offer(candidate_, cost);
}

void OrderedStatisticsDecoder::consider_word(const Word& word) {
    word_ = word;
    float cost = 0;
    for (const uint32_t member : basis_) cost += best_words_.cost_of(member, word[member]);
    consider(Flip{}, cost, solve(word));
}

}  // namespace sparc
