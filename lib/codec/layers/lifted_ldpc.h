#pragma once

#include "codec/outer/ldpc/galois_field.h"
#include "codec/outer/ldpc/graph.h"
#include "codec/outer/outer_code.h"

namespace sparc {

// The outer code of a LayeredCode: an LDPC code over GF(q), and a CRC inside it.
//
// As in LdpcCode, every section is an edge between two checks. Here the graph is `lift` copies of a
// base graph, and a base edge joins copy i of one check to copy i XOR shift of the other. So a
// vector can hold one bundle of sections, and nothing crosses its lanes but that shift.
//
// Each tier of sections has a graph of its own, which ends in its ring of check sections. The CRC
// covers the message in all tiers, and takes the last `crc_bits` before the last ring.
class LiftedLdpc final : public OuterCode {
public:
    static constexpr size_t kMostSymbols = 256;

    LiftedLdpc(const Geometry& geometry, size_t lift, size_t checks, size_t tiers, size_t crc_bits,
               uint64_t seed);

    // The bits of the CRC may hold anything.
    void fill_checks(Symbol* symbols) const override;

    // The CRC counts as one.
    size_t unsatisfied_checks(const Symbol* symbols) const override;

    // A list tries 2^19 words, so a CRC this long passes a wrong one in under 1e-5 of the lists.
    bool has_strong_crc() const override { return crc_bits_ >= 36; }

    // Where priors leave few bits open, beliefs go round the rings of check sections and are
    // counted twice. The figure is from simulation.
    float excess_errors_with_priors() const override { return 0.5f; }

    size_t lift() const { return lift_; }
    size_t checks() const { return checks_; }
    size_t tiers() const { return tiers_; }
    size_t crc_bits() const { return crc_bits_; }
    const GaloisField& field() const { return field_; }

    // One for each bundle of sections, between bundles of checks. None if there are no checks.
    const std::vector<Edge>& base_edges() const { return base_edges_; }

    Edge edge(size_t section) const;

    // Writes what each check sums to. Returns how many are not zero.
    size_t syndromes(const Symbol* symbols, Symbol* sums) const;
    size_t broken_checks(const Symbol* sums) const;

    // The sums are linear. This adds the part of some bundles, whose symbols start at `symbols`.
    void add_to_syndromes(size_t first, size_t bundles, const Symbol* symbols, Symbol* sums) const;

    // Zero if the CRC holds. It is linear, and the second form gives one section's part in it.
    uint64_t crc_syndrome(const Symbol* symbols) const;
    uint64_t crc_syndrome(size_t section, Symbol symbol) const {
        return times_symbol(crc_powers_[section], symbol);
    }

private:
    void fill_crc(Symbol* symbols) const;
    void fill_rings(Symbol* symbols) const;
    uint64_t times_x(uint64_t remainder) const;
    uint64_t times_symbol(uint64_t remainder, Symbol symbol) const;

    size_t sections_, section_bits_, lift_, checks_, tiers_, crc_bits_;
    GaloisField field_;
    std::vector<Edge> base_edges_;
    std::vector<Symbol> powers_;        // of alpha
    std::vector<uint64_t> crc_powers_;  // the remainder that each section's last bit leaves
};

}  // namespace sparc
