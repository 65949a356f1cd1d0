#pragma once

#include <cstddef>
#include <vector>

namespace sparc {

// Floats in the widest vector that a kernel uses, and integers of 16 bits.
constexpr size_t kMaxLanes = 16, kMaxFixedPointLanes = 32;

// Adding 1.5 * 2^23 to a float rounds it to a whole number, and leaves that in the low bits.
constexpr float kRounder = 12582912.0f;

constexpr size_t round_up(size_t value, size_t multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

// Aligned for the widest vector. Large arrays get huge pages where the system grants them.
void* allocate_aligned(size_t bytes);
void free_aligned(void* memory);

template <class T>
struct AlignedAllocator {
    using value_type = T;

    AlignedAllocator() = default;
    template <class U>
    AlignedAllocator(const AlignedAllocator<U>&) {}

    T* allocate(size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
    void deallocate(T* items, size_t) { free_aligned(items); }
    bool operator==(const AlignedAllocator&) const { return true; }
    bool operator!=(const AlignedAllocator&) const { return false; }
};

// Storage that suits aligned SIMD loads and FFTW.
template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

template <class... Vectors>
size_t bytes_of(const Vectors&... vectors) {
    return (... + (vectors.capacity() * sizeof(typename Vectors::value_type)));
}

}  // namespace sparc
