#include "codec/soft/rivals.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "codec/beliefs.h"
#include "codec/soft/bit_priors.h"

namespace sparc {

namespace {

// In nats. While the sent word's cost is added up, it passes this with a probability under e^-16.
constexpr float kMostCost = 16;

constexpr size_t kMostChanges = 512, kMostRivals = 32;

// Changes are ranked by their cost, and a set of them is tried if the product of its ranks is
// within a bound. That bound times the number of check sections is about this, which bounds the
// work.
constexpr size_t kWork = 1 << 15, kLeastBound = 64;

// The weighted energy of the samples less a word's codeword.
double residual_energy(const Code& code, const Sample* received, const std::vector<float>& weights,
                       const Symbol* word) {
    std::vector<Sample> codeword(code.length());
    AlignedVector<float> scratch;
    code.modulate(word, codeword.data(), scratch);
    double energy = 0;
    for (size_t k = 0; k < codeword.size(); ++k)
        energy += weights[k] * std::norm(received[k] - codeword[k]);
    return energy;
}

// What each section looks like once all the others of the word are taken away. Costs count from the
// word's own symbols, and so can be negative. A rival's is their sum, but for the small overlap of
// the columns in which it differs.
Beliefs observe(const Code& code, const Sample* received, const std::vector<float>& weights,
                float noise, const Symbol* word) {
    const Geometry& geometry = code.geometry();
    Beliefs beliefs(geometry, Precision::kFloat);
    code.observe(received, weights.data(), word, beliefs.observations(0));
    for (size_t section = 0; section < geometry.sections; ++section) {
        beliefs[section].scale = 2 * code.amplitudes()[section] / noise;
        beliefs[section].peak = geometry.sign_of(word[section]) *
                                beliefs.observations(section)[geometry.entry_of(word[section])];
    }
    return beliefs;
}

// Tries sets of changes to a word's message sections. Every outer code is linear, so what they do
// to the check sections adds up.
class Search {
public:
    Search(const Code& code, const Beliefs& beliefs, const BitPriors& priors,
           const std::vector<Symbol>& word)
        : code_(code),
          beliefs_(beliefs),
          word_(word),
          spare_bits_(code.message_places().size() * code.geometry().section_bits() -
                      code.message_bits()) {
        std::vector<bool> only_message(word.size());
        for (const uint32_t section : code.message_places())
            only_message[section] = !is_shared(section);
        for (uint32_t section = 0; section < word.size(); ++section) {
            if (only_message[section]) continue;
            check_sections_.push_back(section);
            checks_.push_back(word[section]);
        }
        const size_t bound = std::max(kWork / checks_.size(), kLeastBound);
        list_changes(priors, std::min(bound, kMostChanges));
        for (const auto& [root, ranked] : grouped_changes()) extend(ranked, 0, bound, 0);
    }

    // The cheapest words, and among them the one that the search began with.
    std::vector<std::vector<Symbol>> words() const {
        std::vector<std::vector<Symbol>> words{word_};
        for (const auto& [cost, chosen] : found_) {
            if (words.size() > kMostRivals) break;
            std::vector<Symbol>& word = words.emplace_back(word_);
            for (const size_t index : chosen) {
                const Change& change = changes_[index];
                if (!is_shared(change.section)) word[change.section] = change.symbol;
                for (size_t check = 0; check < check_sections_.size(); ++check)
                    word[check_sections_[check]] ^= change.to_checks[check];
            }
        }
        return words;
    }

private:
    struct Change {
        float cost;
        uint32_t section;
        Symbol symbol;
        std::vector<Symbol> to_checks = {};
    };

    // A CRC may fill the spare bits, so their section is scored with the check sections.
    bool is_shared(uint32_t section) const {
        return spare_bits_ && section == code_.message_places().back();
    }

    void list_changes(const BitPriors& priors, size_t most) {
        std::vector<Alternative> alternatives;
        for (const uint32_t section : code_.message_places()) {
            const float own = priors.cost(section, word_[section]);
            const bool shared = is_shared(section);
            beliefs_.alternatives(section, shared ? HUGE_VALF : kMostCost + own, alternatives);
            for (const auto [likelihood, symbol] : alternatives) {
                if (shared && (symbol ^ word_[section]) % (1u << spare_bits_)) continue;
                const float cost = (shared ? 0 : likelihood) + priors.cost(section, symbol) - own;
                if (symbol != word_[section] && cost < kMostCost)
                    changes_.push_back({cost, section, symbol});
            }
        }
        const auto last = changes_.begin() + std::min(most, changes_.size());
        std::partial_sort(changes_.begin(), last, changes_.end(),
                          [](const Change& a, const Change& b) { return a.cost < b.cost; });
        changes_.erase(last, changes_.end());

        std::vector<Symbol> difference(word_.size());
        for (Change& change : changes_) {
            std::fill(difference.begin(), difference.end(), 0);
            difference[change.section] = change.symbol ^ word_[change.section];
            code_.outer().fill_checks(difference.data());
            for (const uint32_t section : check_sections_)
                change.to_checks.push_back(difference[section]);
        }
    }

    // Changes that no chain of check sections links, as in two CRC groups, need not be combined.
    std::map<size_t, std::vector<size_t>> grouped_changes() const {
        std::vector<size_t> parents(changes_.size() + checks_.size());
        std::iota(parents.begin(), parents.end(), 0);
        const auto root_of = [&](size_t node) {
            while (parents[node] != node) node = parents[node] = parents[parents[node]];
            return node;
        };
        for (size_t index = 0; index < changes_.size(); ++index)
            for (size_t check = 0; check < checks_.size(); ++check)
                if (changes_[index].to_checks[check])
                    parents[root_of(changes_.size() + check)] = root_of(index);
        std::map<size_t, std::vector<size_t>> groups;
        for (size_t index = 0; index < changes_.size(); ++index)
            groups[root_of(index)].push_back(index);
        return groups;
    }

    // Adds each of the `ranked` changes from `first` on to those that are chosen, and then more.
    void extend(const std::vector<size_t>& ranked, size_t first, size_t bound, float cost) {
        for (size_t rank = first; rank < std::min(ranked.size(), bound); ++rank) {
            const Change& change = changes_[ranked[rank]];
            if (cost + change.cost > kMostCost) return;
            const auto clashes = [&](size_t other) {
                return changes_[other].section == change.section;
            };
            if (std::any_of(chosen_.begin(), chosen_.end(), clashes)) continue;
            chosen_.push_back(ranked[rank]);
            toggle(change);
            score(cost + change.cost);
            extend(ranked, rank + 1, bound / (rank + 1), cost + change.cost);
            toggle(change);
            chosen_.pop_back();
        }
    }

    void toggle(const Change& change) {
        std::transform(checks_.begin(), checks_.end(), change.to_checks.begin(), checks_.begin(),
                       std::bit_xor<Symbol>());
    }

    void score(float cost) {
        for (size_t check = 0; check < checks_.size() && cost < kMostCost; ++check)
            cost += beliefs_.cost(check_sections_[check], checks_[check]);
        if (cost < kMostCost) found_.emplace(cost, chosen_);
    }

    const Code& code_;
    const Beliefs& beliefs_;
    const std::vector<Symbol>& word_;
    size_t spare_bits_;
    std::vector<uint32_t> check_sections_;
    std::vector<Change> changes_;  // the cheapest first
    std::vector<size_t> chosen_;
    std::vector<Symbol> checks_;                       // of the word with the chosen changes
    std::multimap<float, std::vector<size_t>> found_;  // changes, by their cost
};

}  // namespace

std::vector<Rival> weigh_rivals(const std::shared_ptr<const Code>& code, Observation received,
                                const uint8_t* bits) {
    std::vector<Symbol> word(code->geometry().sections);
    code->to_symbols(bits, word.data());
    std::vector<float> weights(code->length(), 1);
    if (received.weights) std::copy_n(received.weights, weights.size(), weights.begin());
    const double own = residual_energy(*code, received.samples, weights, word.data());
    const double unerased = weights.size() - std::count(weights.begin(), weights.end(), 0.0f);
    const auto noise = static_cast<float>(std::max(own / unerased, 1e-20));
    const Beliefs beliefs = observe(*code, received.samples, weights, noise, word.data());
    const BitPriors priors(*code, received.priors);

    std::vector<std::pair<double, std::vector<uint8_t>>> by_cost;
    for (const std::vector<Symbol>& rival : Search(*code, beliefs, priors, word).words()) {
        const double energy = residual_energy(*code, received.samples, weights, rival.data());
        by_cost.emplace_back(energy / noise + priors.information(rival.data()),
                             std::vector<uint8_t>(code->message_bits()));
        code->to_bits(rival.data(), by_cost.back().second.data());
    }
    std::sort(by_cost.begin(), by_cost.end());

    std::vector<Rival> rivals;
    float total = 0;
    for (const auto& [cost, message] : by_cost) {
        rivals.push_back({message, static_cast<float>(std::exp(by_cost.front().first - cost))});
        total += rivals.back().probability;
    }
    for (Rival& rival : rivals) rival.probability /= total;
    return rivals;
}

}  // namespace sparc
