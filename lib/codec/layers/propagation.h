#pragma once

#include <functional>

#include "codec/aligned.h"
#include "codec/layers/check_node.h"
#include "codec/layers/decisions.h"
#include "codec/layers/lifted_ldpc.h"
#include "codec/matrix/design_matrix.h"

namespace sparc {

// What is believed of each section, and belief propagation over the checks of a LiftedLdpc.
class Propagation {
public:
    Propagation(const Geometry& geometry, const LiftedLdpc& code);
    Propagation(const Propagation&) = delete;

    // Makes every message uniform.
    void reset();

    // Takes priors, as Code::to_section_llrs() gives them. They then count as likelihoods.
    void inform(const std::vector<float>& section_llrs);

    // Runs a denoiser on a layer's sections, and returns its result. It must overwrite their
    // likelihoods, and take the posteriors from all three tables.
    using Denoiser = std::function<float(const Bundles&)>;
    float denoise(const Block& layer, const Denoiser& denoiser);

    // One serial round over a tier: each check uses what the ones before it have just sent.
    void update(size_t tier);

    // The same for all tiers, but only for the bundles of checks in which some sum is not zero. It
    // decides their sections again, and keeps the sums up to date.
    void update_broken(Symbol* sums, Symbol* symbols);

    void decide(Symbol* symbols) const { decide_bundles(all_, symbols); }

    // A section's posterior, up to a factor.
    void beliefs(size_t section, float* of_symbols) const;

    size_t memory_bytes() const { return bytes_of(tables_, scratch_, rows_, edges_, starts_); }

private:
    void add_priors(const Block& layer, size_t table, int sign);
    void update_bundle(size_t bundle);

    const LiftedLdpc& code_;
    AlignedVector<Log> tables_;
    AlignedVector<Log> priors_;  // empty, or a table for each bundle, less kLogOne
    AlignedVector<int16_t> scratch_;
    Bundles all_;
    std::vector<uint16_t> rows_;  // a CheckEdge's, for each exponent
    std::vector<CheckEdge> edges_;
    std::vector<size_t> starts_{0};  // of each bundle of checks in edges_, and the end
};

}  // namespace sparc
