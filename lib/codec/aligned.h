#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace sparc {

// Floats in the widest vector that a kernel uses.
constexpr size_t max_lanes = 16;

constexpr size_t round_up(size_t value, size_t multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

template <class T>
struct AlignedAllocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{max_lanes * sizeof(float)};

    AlignedAllocator() = default;
    template <class U>
    AlignedAllocator(const AlignedAllocator<U>&) {}

    T* allocate(size_t count) {
        return static_cast<T*>(operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* items, size_t) { operator delete(items, alignment); }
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
