#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "blocks/support/outbox.h"
#include "codec/bits.h"

namespace sparc {

// Packs frames of any number of bits into bytes, MSB first. Bits that are skipped still take
// their place, so that later bytes stay whole: a byte with no delivered bit is left out, and in a
// byte with some, the skipped bits are zero.
class BytePacker {
public:
    // How many bits of the next byte are spoken for.
    size_t phase() const { return phase_; }
    bool holds_bits() const { return delivered_; }

    void pack(const uint8_t* bits, size_t count, Outbox<uint8_t>& outbox) {
        uint8_t* out = outbox.append((phase_ + count) / 8);
        const uint8_t* const end = bits + count;
        while (bits < end) {
            if (phase_ == 0) {
                const size_t whole = (end - bits) / 8;
                pack_bits(bits, whole, out);
                bits += 8 * whole;
                out += whole;
                if (bits == end) break;
            }
            byte_ |= *bits++ << (7 - phase_);
            phase_ = (phase_ + 1) % 8;
            if (phase_ == 0) *out++ = std::exchange(byte_, 0);
        }
        delivered_ = phase_ > 0;
    }

    void skip(size_t count, Outbox<uint8_t>& outbox) {
        if (phase_ + count >= 8) {
            if (delivered_) *outbox.append(1) = byte_;
            byte_ = 0;
            delivered_ = false;
        }
        phase_ = (phase_ + count) % 8;
    }

    // Skips as few bits as will make phase() equal `bit_position % 8`.
    void align(uint64_t bit_position, Outbox<uint8_t>& outbox) {
        skip((bit_position - phase_) % 8, outbox);
    }

private:
    uint8_t byte_ = 0;
    size_t phase_ = 0;
    bool delivered_ = false;
};

}  // namespace sparc
