#pragma once

#include <pmt/pmt.h>

#include <cstdint>

#include "codec/code.h"

namespace sparc {

// Marks a frame's first sample. A uint64 value is the frame's number in the sender's stream.
inline const pmt::pmt_t& frame_start_key() {
    static const pmt::pmt_t key = pmt::intern("frame_start");
    return key;
}

// Users' tags keep their relative place in a frame. The two maps round in opposite directions, so
// that a tag sent through encoder and decoder comes back on the byte that it was on.
inline uint64_t sample_of_bit(const Code& code, uint64_t bit) {
    return bit * code.length() / code.message_bits();
}

inline uint64_t bit_of_sample(const Code& code, uint64_t sample) {
    return ((sample + 1) * code.message_bits() - 1) / code.length();
}

}  // namespace sparc
