#pragma once

#include <cstdint>

namespace sparc {

// The generator of docs/reference/code-format.md: SplitMix64, started from a seed and a stream
// number.
class Random {
public:
    Random(uint64_t seed, uint64_t stream) : state_(mix(mix(seed) + stream)) {}

    uint64_t next() { return mix(state_ += 0x9E3779B97F4A7C15u); }

private:
    static uint64_t mix(uint64_t word) {
        word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9u;
        word = (word ^ (word >> 27)) * 0x94D049BB133111EBu;
        return word ^ (word >> 31);
    }

    uint64_t state_;
};

}  // namespace sparc
