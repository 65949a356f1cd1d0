#include "codec/layers/propagation.h"

#include <bitset>

#include "codec/soft/section_bits.h"

namespace sparc {

namespace {

// Multiplying by alpha^exponent is a linear map of a symbol's bits. Its transpose takes the
// product's Walsh-Hadamard terms to the symbol's own.
size_t own_term(const GaloisField& field, uint32_t exponent, size_t term) {
    size_t own = 0;
    for (Symbol bit = 1; bit < field.order(); bit *= 2)
        own += bit * (std::bitset<16>(field.times(bit, exponent) & term).count() % 2);
    return own;
}

}  // namespace

Propagation::Propagation(const Geometry& geometry, const LiftedLdpc& code)
    : tables_(Bundles::kTables * geometry.reals()),
      all_{tables_.data(), geometry.sections / code.lift(), geometry.symbols(), code.lift()},
      rows_(code.field().order() * all_.symbols) {
    for (uint32_t exponent = 0; exponent < code.field().order(); ++exponent)
        for (size_t term = 0; term < all_.symbols; ++term)
            rows_[exponent * all_.symbols + own_term(code.field(), exponent, term)] =
                static_cast<uint16_t>(term * all_.lift);

    std::vector<std::vector<CheckEdge>> by_check(code.checks() / all_.lift);
    for (size_t bundle = 0; bundle < code.base_edges().size(); ++bundle) {
        const Edge& edge = code.base_edges()[bundle];
        for (const size_t end : {0, 1})
            by_check[edge.checks[end]].push_back(
                {all_.table(bundle, 0), all_.table(bundle, 2 - end), all_.table(bundle, 1 + end),
                 &rows_[end * edge.exponent * all_.symbols], end * edge.shift});
    }
    for (const std::vector<CheckEdge>& edges : by_check) {
        edges_.insert(edges_.end(), edges.begin(), edges.end());
        starts_.push_back(edges_.size());
        scratch_.resize(std::max(scratch_.size(), 2 * edges.size() * all_.symbols * all_.lift));
    }
}

void Propagation::reset() {
    for (size_t bundle = 0; bundle < all_.count; ++bundle)
        std::fill_n(all_.table(bundle, 1), 2 * all_.table_pairs(), kOnes);
}

void Propagation::inform(const std::vector<float>& section_llrs) {
    const size_t bits = lowest_bit(all_.symbols);
    std::vector<float> log_priors(all_.symbols);
    // Centred on zero, which keeps their products with likelihoods and messages within a float.
    const auto steps = [&](size_t symbol) {
        const float nats = std::max(log_priors[symbol], -kLargestLlr) + kLargestLlr / 2;
        return static_cast<Pair>(std::lround(nats * kStepsPerNat));
    };
    priors_.resize(all_.count * all_.table_pairs());
    for (size_t section = 0; section < all_.count * all_.lift; ++section) {
        symbol_log_priors(&section_llrs[section * bits], bits, log_priors.data());
        Pair* row = &priors_[section / all_.lift * all_.table_pairs() + section % all_.lift];
        for (size_t symbol = 0; symbol < all_.symbols; symbol += 2, row += all_.lift)
            *row = (steps(symbol) << 16) + steps(symbol + 1);
    }
}

// The kernel overwrites the likelihoods, so meanwhile the priors stand with a check's message.
float Propagation::denoise(const Block& layer, const Denoiser& denoiser) {
    const Bundles bundles{all_.table(layer.first_section / all_.lift, 0),
                          layer.sections / all_.lift, all_.symbols, all_.lift};
    constexpr size_t kLikelihoods = 0, kMessage = 1;
    add_priors(layer, kMessage, +1);
    const float variances = denoiser(bundles);
    add_priors(layer, kMessage, -1);
    add_priors(layer, kLikelihoods, +1);
    return variances;
}

void Propagation::add_priors(const Block& layer, size_t table, int sign) {
    if (priors_.empty()) return;
    const size_t first = layer.first_section / all_.lift, pairs = all_.table_pairs();
    for (size_t bundle = first; bundle < first + layer.sections / all_.lift; ++bundle)
        for (size_t index = 0; index < pairs; ++index)
            all_.table(bundle, table)[index] += sign * priors_[bundle * pairs + index];
}

void Propagation::update_bundle(size_t bundle) {
    update_checks(&edges_[starts_[bundle]], starts_[bundle + 1] - starts_[bundle], all_.symbols,
                  all_.lift, scratch_.data());
}

void Propagation::update() {
    for (size_t bundle = 0; bundle + 1 < starts_.size(); ++bundle) update_bundle(bundle);
}

void Propagation::update(const Symbol* sums) {
    for (size_t bundle = 0; bundle + 1 < starts_.size(); ++bundle, sums += all_.lift)
        if (*std::max_element(sums, sums + all_.lift)) update_bundle(bundle);
}

void Propagation::beliefs(size_t section, float* of_symbols) const {
    const size_t table = all_.table_pairs();
    const Pair* row = all_.table(section / all_.lift, 0) + section % all_.lift;
    for (size_t entry = 0; entry < all_.symbols / 2; ++entry, row += all_.lift) {
        const Pair both = row[0] + row[table] + row[2 * table] - kOnes;
        *of_symbols++ = positive_of(both);
        *of_symbols++ = negative_of(both);
    }
}

}  // namespace sparc
