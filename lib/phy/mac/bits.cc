#include "phy/mac/bits.h"

#include <boost/endian/conversion.hpp>

namespace sparc {
namespace {

// A product with this moves bit 8i of a word to bit 63 - i, and bit 7 - i of a byte to bit 8i + 7.
constexpr uint64_t kDiagonal = 0x8040201008040201u;
constexpr uint64_t kLowestBits = 0x0101010101010101u;

}  // namespace

void pack_bits(const uint8_t* bits, size_t byte_count, uint8_t* bytes) {
    for (size_t k = 0; k < byte_count; ++k)
        bytes[k] = boost::endian::load_little_u64(bits + 8 * k) * kDiagonal >> 56;
}

void unpack_bits(const uint8_t* bytes, size_t byte_count, uint8_t* bits) {
    for (size_t k = 0; k < byte_count; ++k)
        boost::endian::store_little_u64(bits + 8 * k, bytes[k] * kDiagonal >> 7 & kLowestBits);
}

}  // namespace sparc
