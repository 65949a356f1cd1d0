#pragma once

#include <algorithm>
#include <vector>

#include "codec/aligned.h"
#include "codec/geometry.h"

namespace sparc {

// What an outer code says of each section's symbols, apart from that section's own observation.
//
// A section's prior is one factor for each symbol, at any scale, in the order of
// Geometry::place_of(). Memory is taken only when the first prior is set.
class Priors {
public:
    explicit Priors(const Geometry& geometry)
        : symbols_(geometry.symbols()), rows_(geometry.sections) {}

    // Makes them all uniform.
    void clear() { std::fill(rows_.begin(), rows_.end(), nullptr); }

    // One pointer a section, from `section` on. Null stands for uniform.
    const float* const* from(size_t section) const { return &rows_[section]; }

    // Room for a section's prior, which the caller must fill.
    float* set(size_t section) {
        factors_.resize(rows_.size() * symbols_);
        return rows_[section] = &factors_[section * symbols_];
    }

private:
    size_t symbols_;
    std::vector<float*> rows_;
    AlignedVector<float> factors_;
};

}  // namespace sparc
