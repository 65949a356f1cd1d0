#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "codec/aligned.h"
#include "codec/geometry.h"

namespace sparc {

// A vector clears std::complex values one at a time. Told that their bits are all zero, the
// compiler does it in bulk, several times as fast.
template <class T>
struct ZeroingAllocator : AlignedAllocator<T> {
    using AlignedAllocator<T>::AlignedAllocator;

    void construct(Sample* place) {
        constexpr uint64_t kZero = 0;
        std::memcpy(static_cast<void*>(place), &kZero, sizeof(Sample));
    }
};

using Samples = std::vector<Sample, ZeroingAllocator<Sample>>;

inline void zero(Sample* x, size_t count) {
    std::memset(static_cast<void*>(x), 0, count * sizeof(Sample));
}

}  // namespace sparc
