#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

#include "codec/random.h"

namespace sparc {

// White Gaussian noise by Marsaglia and Tsang's ziggurat: exact tails, and 99 % of values cost
// one table look-up. The sequence depends on the seed alone, not on how it is asked for.
class GaussianNoise {
public:
    explicit GaussianNoise(uint64_t seed);

    // out = in + noise of the given variance per complex sample.
    void add(const std::complex<float>* in, std::complex<float>* out, size_t count, float variance);

private:
    Random random_;
};

}  // namespace sparc
