#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "codec/aligned.h"
#include "codec/geometry.h"

namespace sparc {

// A vector clears and copies std::complex values one float at a time. Told that they are only
// bits, the compiler does it in bulk, several times as fast.
template <class T>
struct BulkAllocator : AlignedAllocator<T> {
    using AlignedAllocator<T>::AlignedAllocator;

    void construct(Sample* place) {
        constexpr uint64_t kZero = 0;
        std::memcpy(static_cast<void*>(place), &kZero, sizeof(Sample));
    }
    void construct(Sample* place, const Sample& value) {
        std::memcpy(static_cast<void*>(place), &value, sizeof(Sample));
    }
};

using Samples = std::vector<Sample, BulkAllocator<Sample>>;

inline void zero(Sample* x, size_t count) {
    std::memset(static_cast<void*>(x), 0, count * sizeof(Sample));
}

}  // namespace sparc
