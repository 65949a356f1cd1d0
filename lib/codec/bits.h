#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

// Between whole bytes and the codec's bits, which take a byte each. The highest bit comes first.
namespace sparc {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

// A product with this moves bit 8i of a word to bit 63 - i, and bit 7 - i of a byte to bit 8i + 7.
constexpr uint64_t kDiagonalBits = 0x8040201008040201u;
constexpr uint64_t kLowestBits = 0x0101010101010101u;

inline void pack_bits(const uint8_t* bits, size_t byte_count, uint8_t* bytes) {
    for (size_t k = 0; k < byte_count; ++k) {
        uint64_t word;
        std::memcpy(&word, bits + 8 * k, sizeof word);
        bytes[k] = (word & kLowestBits) * kDiagonalBits >> 56;
    }
}

inline void unpack_bits(const uint8_t* bytes, size_t byte_count, uint8_t* bits) {
    for (size_t k = 0; k < byte_count; ++k) {
        const uint64_t word = bytes[k] * kDiagonalBits >> 7 & kLowestBits;
        std::memcpy(bits + 8 * k, &word, sizeof word);
    }
}

}  // namespace sparc
