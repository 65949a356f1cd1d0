#pragma once

#include <vector>

#include "phy/dsp/samples.h"

namespace sparc {

// A burst's spectrum, from samples at two per symbol that are tuned to zero.
struct Periodogram {
    static constexpr size_t kBins = 1024;

    Periodogram(const Sample* samples, size_t count);

    std::vector<float> powers;  // of each bin, summed over the segments
    size_t counted;             // samples that those hold between them
    // Whether no bin comes near what an Excisor would cut out. That takes twice the transforms to
    // find the same.
    bool flat;
};

}  // namespace sparc
