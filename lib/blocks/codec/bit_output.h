#pragma once

#include <functional>

#include "blocks/codec/byte_packer.h"

namespace sparc {

// The decoder's output stream: packed bytes, or a float for each bit.
class BitOutput {
public:
    explicit BitOutput(bool soft) : soft_(soft) {}

    bool soft() const { return soft_; }
    bool empty() const { return bytes_.empty() && floats_.empty(); }
    bool holds_bits() const { return packer_.holds_bits(); }

    // The tag's offset counts bits from the next one to be written.
    void tag(gr::tag_t tag) {
        if (soft_) return floats_.tag(tag);
        tag.offset = (packer_.phase() + tag.offset) / 8;
        bytes_.tag(tag);
    }

    // gr-fec's soft bits are positive for a one, so they are minus our LLRs.
    void write(const std::vector<uint8_t>& bits, const std::vector<float>& llrs) {
        if (!soft_) return packer_.pack(bits.data(), bits.size(), bytes_);
        std::transform(llrs.begin(), llrs.end(), floats_.append(llrs.size()), std::negate());
    }

    // These keep later bytes whole, as in BytePacker.
    void skip(size_t bits) {
        if (!soft_) packer_.skip(bits, bytes_);
    }
    void align(uint64_t bit_position) {
        if (!soft_) packer_.align(bit_position, bytes_);
    }

    int send(gr::block& block, void* out, int room) {
        return soft_ ? floats_.send(block, static_cast<float*>(out), room)
                     : bytes_.send(block, static_cast<uint8_t*>(out), room);
    }

private:
    bool soft_;
    BytePacker packer_;
    Outbox<uint8_t> bytes_;
    Outbox<float> floats_;
};

}  // namespace sparc
