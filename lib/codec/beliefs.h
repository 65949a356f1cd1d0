#pragma once

#include "codec/aligned.h"
#include "codec/geometry.h"

#include <cmath>
#include <vector>

namespace sparc {

// One section's posterior in brief. A symbol's log-likelihood is `scale` times its observation.
struct SectionBelief {
    float scale = 0;
    float peak = 0;            // the likeliest symbol's observation
    float likelihood_sum = 1;  // over all symbols, with the likeliest counted as 1

    // A likelihood below this may be missing from the sum.
    static constexpr float kLeastLikelihood = 4e-5f;

    // Only under a prior: the posterior's mode, as a place in the prior, and its probability.
    uint32_t mode = 0;
    float mode_probability = 0;

    // The probability that the likeliest symbol, or under a prior the mode, is wrong.
    float error_probability() const {
        return 1.0f - (mode_probability > 0 ? mode_probability : 1.0f / likelihood_sum);
    }
};

struct Alternative {
    float cost;
    Symbol symbol;
};

// Of the observations. In fixed point they count steps, and a belief's scale allows for that.
enum class Precision { kFloat, kFixedPoint };

// What AMP knows of each section, and all that an outer decoder sees of it. A symbol's cost is
// how far its log-likelihood lies below the likeliest one's, in nats.
class Beliefs {
public:
    Beliefs(const Geometry& geometry, Precision precision);

    const Geometry& geometry() const { return geometry_; }

    const SectionBelief& operator[](size_t section) const { return sections_[section]; }
    SectionBelief& operator[](size_t section) { return sections_[section]; }

    // Only those of the chosen precision exist.
    const float* observations(size_t section) const { return &observations_[section * reals_]; }
    float* observations(size_t section) { return &observations_[section * reals_]; }
    int16_t* fixed_point_observations(size_t section) { return &fixed_point_[section * reals_]; }

    float cost(size_t section, Symbol symbol) const {
        // Arithmetic rather than a branch, which list searches would mispredict half the time.
        const float sign = 1.0f - 2.0f * static_cast<float>(symbol & sign_bits_);
        const SectionBelief& belief = sections_[section];
        return belief.scale * (belief.peak - sign * observation(section, symbol >> sign_bits_));
    }

    // Self-information: minus the log of the symbol's posterior probability.
    float information(size_t section, Symbol symbol) const {
        return cost(section, symbol) + std::log(sections_[section].likelihood_sum);
    }

    Symbol likeliest(size_t section) const;

    // The same for every section, far faster. `symbols` is resized, and may come out a little
    // longer.
    void all_likeliest(std::vector<Symbol>& symbols) const;

    // Replaces `found` by the symbols that cost at most `most_cost`, the likeliest among them.
    void alternatives(size_t section, float most_cost, std::vector<Alternative>& found) const;

    size_t memory_bytes() const { return bytes_of(observations_, fixed_point_, sections_); }

private:
    float observation(size_t section, size_t entry) const {
        const size_t at = section * reals_ + entry;
        return fixed_point_.empty() ? observations_[at] : fixed_point_[at];
    }

    // The first entry from `entry` on with a symbol whose observation is `least` or more.
    size_t find_reaching(size_t section, size_t entry, float least) const;

    Geometry geometry_;
    size_t reals_;
    unsigned sign_bits_;
    AlignedVector<float> observations_;
    AlignedVector<int16_t> fixed_point_;
    std::vector<SectionBelief> sections_;
};

}  // namespace sparc
