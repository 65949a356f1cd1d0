#include "codec/layers/lifted_ldpc.h"

#include "codec/layers/decisions.h"

namespace sparc {

namespace {

// A CRC of c bits has x^c and the lowest c of these terms, which are ECMA-182's. The errors that
// reach it are scattered, so any polynomial misses just one in 2^c.
constexpr uint64_t kCrcPolynomial = 0x42F0E1EBA9EA3693;

}  // namespace

LiftedLdpc::LiftedLdpc(const Geometry& geometry, size_t lift, size_t checks, size_t tiers,
                       size_t crc_bits, uint64_t seed)
    : sections_(geometry.sections),
      section_bits_(geometry.section_bits()),
      lift_(lift),
      checks_(checks),
      tiers_(tiers),
      crc_bits_(crc_bits),
      field_(section_bits_),
      crc_powers_(sections_) {
    const size_t bundles = sections_ / tiers / lift, ring = checks / tiers / lift;
    for (size_t tier = 0; tier < tiers && checks; ++tier) {
        for (Edge edge : grow_graph(bundles - ring, ring, field_.order(), seed + tier, lift)) {
            for (uint32_t& check : edge.checks) check += tier * ring;
            base_edges_.push_back(edge);
        }
    }
    for (uint32_t exponent = 0; exponent < field_.order() + section_bits_; ++exponent)
        powers_.push_back(field_.times(1, exponent % field_.order()));

    uint64_t power = 1;
    for (size_t section = sections_; crc_bits && section--;) {
        if (section / lift % bundles >= bundles - ring) continue;
        crc_powers_[section] = power;
        for (size_t bit = 0; bit < section_bits_; ++bit) power = times_x(power);
    }
}

Edge LiftedLdpc::edge(size_t section) const {
    const Edge& base = base_edges_[section / lift_];
    const auto lift = static_cast<uint32_t>(lift_), lane = static_cast<uint32_t>(section) % lift;
    return {{base.checks[0] * lift + lane, base.checks[1] * lift + (lane ^ base.shift)},
            base.exponent};
}

size_t LiftedLdpc::syndromes(const Symbol* symbols, Symbol* sums) const {
    std::fill_n(sums, checks_, 0);
    add_to_syndromes(0, base_edges_.size(), symbols, sums);
    return broken_checks(sums);
}

size_t LiftedLdpc::broken_checks(const Symbol* sums) const {
    uint32_t broken = 0;  // std::count's wider total takes several times as long
    for (size_t check = 0; check < checks_; ++check) broken += sums[check] != 0;
    return broken;
}

void LiftedLdpc::add_to_syndromes(size_t first, size_t bundles, const Symbol* symbols,
                                  Symbol* sums) const {
    add_to_checks(base_edges_.data() + first, bundles, lift_, powers_.data(), section_bits_,
                  symbols, sums);
}

size_t LiftedLdpc::unsatisfied_checks(const Symbol* symbols) const {
    std::vector<Symbol> sums(checks_);
    return syndromes(symbols, sums.data()) + (crc_syndrome(symbols) != 0);
}

uint64_t LiftedLdpc::times_x(uint64_t remainder) const {
    const uint64_t all = ~uint64_t{0} >> (64 - crc_bits_);
    return (remainder << 1 ^ (remainder >> (crc_bits_ - 1)) * kCrcPolynomial) & all;
}

uint64_t LiftedLdpc::times_symbol(uint64_t remainder, Symbol symbol) const {
    uint64_t product = 0;
    for (; remainder && symbol; symbol >>= 1, remainder = times_x(remainder))
        product ^= (symbol & 1) * remainder;
    return product;
}

// Sections of one symbol share their multiplication.
uint64_t LiftedLdpc::crc_syndrome(const Symbol* symbols) const {
    uint64_t by_symbol[kMostSymbols], sum = 0;
    std::fill_n(by_symbol, field_.order() + 1, 0);
    for (size_t section = 0; section < sections_; ++section)
        by_symbol[symbols[section]] ^= crc_powers_[section];
    // Horner's rule over the symbols' bits, from the highest.
    for (size_t half = (field_.order() + 1) / 2; half && crc_bits_; half /= 2) {
        sum = times_x(sum);
        for (size_t symbol = 0; symbol < half; ++symbol) {
            sum ^= by_symbol[half + symbol];
            by_symbol[symbol] ^= by_symbol[half + symbol];
        }
    }
    return sum;
}

void LiftedLdpc::fill_checks(Symbol* symbols) const {
    fill_crc(symbols);
    if (checks_) fill_rings(symbols);
}

void LiftedLdpc::fill_crc(Symbol* symbols) const {
    Symbol* own = symbols + sections_ - checks_ / tiers_;
    for (uint64_t syndrome = crc_syndrome(symbols); syndrome; syndrome >>= section_bits_)
        *--own ^= syndrome & field_.order();
}

void LiftedLdpc::fill_rings(Symbol* symbols) const {
    const size_t each = sections_ / tiers_, ring = checks_ / tiers_;
    for (size_t end = each; end <= sections_; end += each)
        std::fill_n(symbols + end - ring, ring, 0);
    std::vector<Symbol> sums(checks_);
    syndromes(symbols, sums.data());
    for (size_t tier = 0; tier < tiers_; ++tier) {
        solve_rings(field_, &sums[tier * ring], ring, lift_);
        std::copy_n(&sums[tier * ring], ring, symbols + (tier + 1) * each - ring);
    }
}

}  // namespace sparc
