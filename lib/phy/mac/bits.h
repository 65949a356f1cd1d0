#pragma once

#include <cstddef>
#include <cstdint>

// Between whole bytes and the codec's bits, which take a byte each. The highest bit comes first.
namespace sparc {

void pack_bits(const uint8_t* bits, size_t byte_count, uint8_t* bytes);
void unpack_bits(const uint8_t* bytes, size_t byte_count, uint8_t* bits);

}  // namespace sparc
