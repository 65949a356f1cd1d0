#pragma once

#include <algorithm>
#include <cstdint>

#include "phy/dsp/vector_ops.h"

namespace sparc {

// Some consecutive samples of a stream, named by their index in it. All others count as zero.
struct Stretch {
    int64_t first = 0;
    Samples samples;

    int64_t end() const { return first + int64_t(samples.size()); }

    // Where the two have samples in common.
    void add(const Stretch& other, float scale = 1) {
        const int64_t from = std::max(first, other.first), to = std::min(end(), other.end());
        if (from < to)
            add_scaled(&samples[from - first], &other.samples[from - other.first], scale,
                       to - from);
    }

    Stretch part(int64_t from, int64_t to) const {
        Stretch part{from, Samples(std::max<int64_t>(to - from, 0))};
        part.add(*this);
        return part;
    }
};

}  // namespace sparc
