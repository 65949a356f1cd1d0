#include "codec/layers/propagation.h"

#include <functional>
#include <numeric>

#include "codec/soft/section_bits.h"

namespace sparc {

namespace {

bool any_set(const Symbol* symbols, size_t count) {
    return std::reduce(symbols, symbols + count, Symbol{0}, std::bit_or<Symbol>());
}

}  // namespace

Propagation::Propagation(const Geometry& geometry, const LiftedLdpc& code)
    : code_(code),
      tables_(Bundles::kTables * geometry.sections * geometry.symbols()),
      all_{tables_.data(), geometry.sections / code.lift(), geometry.symbols(), code.lift()},
      rows_(code.field().order() * all_.symbols) {
    for (uint32_t exponent = 0; exponent < code.field().order(); ++exponent) {
        for (Symbol symbol = 0; symbol < all_.symbols; ++symbol) {
            const size_t row = all_.row_start(code.field().times(symbol, exponent)) / all_.lift;
            rows_[exponent * all_.symbols + row] = static_cast<uint16_t>(all_.row_start(symbol));
        }
    }

    std::vector<std::vector<CheckEdge>> by_check(code.checks() / all_.lift);
    for (uint32_t bundle = 0; bundle < code.base_edges().size(); ++bundle) {
        const Edge& edge = code.base_edges()[bundle];
        Log *const own = all_.table(bundle, 0), *const first = all_.table(bundle, 1),
                   *const second = all_.table(bundle, 2);
        by_check[edge.checks[0]].push_back({own, second, first, nullptr, 0, bundle});
        const uint16_t* const rows =
            edge.exponent || edge.shift ? &rows_[edge.exponent * all_.symbols] : nullptr;
        by_check[edge.checks[1]].push_back({own, first, second, rows, edge.shift, bundle});
    }
    for (std::vector<CheckEdge>& edges : by_check) {
        // The kernel branches on this, and a regular pattern is easier to predict.
        std::stable_partition(edges.begin(), edges.end(),
                              [](CheckEdge edge) { return !edge.rows; });
        edges_.insert(edges_.end(), edges.begin(), edges.end());
        starts_.push_back(edges_.size());
        scratch_.resize(
            std::max(scratch_.size(), check_scratch_size(edges.size(), all_.table_size())));
    }
}

void Propagation::reset() {
    for (size_t bundle = 0; bundle < all_.count; ++bundle)
        std::fill_n(all_.table(bundle, 1), 2 * all_.table_size(), kCertainMessage);
}

void Propagation::inform(const std::vector<float>& section_llrs) {
    const size_t bits = lowest_bit(all_.symbols);
    std::vector<float> log_priors(all_.symbols);
    priors_.resize(all_.count * all_.table_size());
    for (size_t section = 0; section < all_.count * all_.lift; ++section) {
        symbol_log_priors(&section_llrs[section * bits], bits, log_priors.data());
        Log* const lane = &priors_[section / all_.lift * all_.table_size() + section % all_.lift];
        for (size_t symbol = 0; symbol < all_.symbols; ++symbol) {
            // Centred on zero, which keeps its product with a likelihood and messages in a float.
            const float nats = std::max(log_priors[symbol], -kLargestLlr) + kLargestLlr / 2;
            lane[all_.row_start(symbol)] = static_cast<Log>(std::lround(nats * kStepsPerNat));
        }
    }
}

// The kernel overwrites the likelihoods, so meanwhile the priors stand with a check's message.
float Propagation::denoise(const Block& layer, const Denoiser& denoiser) {
    constexpr size_t kLikelihoods = 0, kMessage = 1;
    add_priors(layer, kMessage, +1);
    const float variances =
        denoiser(all_.part(layer.first_section / all_.lift, layer.sections / all_.lift));
    add_priors(layer, kMessage, -1);
    add_priors(layer, kLikelihoods, +1);
    return variances;
}

void Propagation::add_priors(const Block& layer, size_t table, int sign) {
    if (priors_.empty()) return;
    const size_t first = layer.first_section / all_.lift, size = all_.table_size();
    for (size_t bundle = first; bundle < first + layer.sections / all_.lift; ++bundle)
        for (size_t index = 0; index < size; ++index)
            all_.table(bundle, table)[index] += sign * priors_[bundle * size + index];
}

void Propagation::update_bundle(size_t bundle) {
    update_checks(&edges_[starts_[bundle]], starts_[bundle + 1] - starts_[bundle], all_.symbols,
                  all_.lift, scratch_.data());
}

void Propagation::update(size_t tier) {
    const size_t each = (starts_.size() - 1) / code_.tiers();
    for (size_t bundle = tier * each; bundle < (tier + 1) * each; ++bundle) update_bundle(bundle);
}

void Propagation::update_broken(Symbol* sums, Symbol* symbols) {
    const size_t lift = all_.lift;
    for (size_t check = 0; check + 1 < starts_.size(); ++check) {
        if (!any_set(sums + check * lift, lift)) continue;
        update_bundle(check);
        for (size_t edge = starts_[check]; edge < starts_[check + 1]; ++edge) {
            const size_t bundle = edges_[edge].bundle;
            Symbol* const own = symbols + bundle * lift;
            Symbol changes[kMaxLanes];
            decide_bundles(all_.part(bundle, 1), changes);
            for (size_t lane = 0; lane < lift; ++lane) changes[lane] ^= own[lane];
            if (!any_set(changes, lift)) continue;
            for (size_t lane = 0; lane < lift; ++lane) own[lane] ^= changes[lane];
            code_.add_to_syndromes(bundle, 1, changes, sums);
        }
    }
}

void Propagation::beliefs(size_t section, float* of_symbols) const {
    const size_t table = all_.table_size();
    const Log* const lane = all_.table(section / all_.lift, 0) + section % all_.lift;
    for (size_t symbol = 0; symbol < all_.symbols; ++symbol) {
        const Log* const own = lane + all_.row_start(symbol);
        of_symbols[symbol] =
            float_of(static_cast<Log>(own[0] + own[table] + own[2 * table] + kPosteriorOffset));
    }
}

}  // namespace sparc
