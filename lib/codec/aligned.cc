#include "codec/aligned.h"

#include <sys/mman.h>

#include <cstdint>
#include <new>

namespace sparc {

namespace {

constexpr size_t kHugePage = size_t{2} << 20;

size_t alignment_for(size_t bytes) {
    return bytes >= kHugePage ? kHugePage : kMaxLanes * sizeof(float);
}

}  // namespace

// The C library's own aligned blocks miss its cache of freed ones, and take several times as long.
// So this takes a plain block, and notes its start just before the part that it hands out.
void* allocate_aligned(size_t bytes) {
    static_assert(__STDCPP_DEFAULT_NEW_ALIGNMENT__ >= sizeof(void*));
    const size_t alignment = alignment_for(bytes);
    void* const block = operator new(bytes + alignment);
    auto* const memory =
        reinterpret_cast<void**>(round_up(reinterpret_cast<uintptr_t>(block) + 1, alignment));
    memory[-1] = block;
#ifdef MADV_HUGEPAGE
    if (bytes >= kHugePage) madvise(memory, bytes, MADV_HUGEPAGE);  // only a hint
#endif
    return memory;
}

void free_aligned(void* memory) {
    operator delete(static_cast<void**>(memory)[-1]);
}

}  // namespace sparc
