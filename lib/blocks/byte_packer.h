#pragma once

#include <cstddef>
#include <cstdint>

#include "blocks/outbox.h"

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
        unsigned byte = byte_;
        size_t phase = phase_;
        for (size_t i = 0; i < count; ++i) {
            byte |= bits[i] << (7 - phase);
            if (++phase < 8) continue;
            *out++ = static_cast<uint8_t>(byte);
            byte = phase = 0;
        }
        byte_ = static_cast<uint8_t>(byte);
        phase_ = phase;
        delivered_ = phase > 0;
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
