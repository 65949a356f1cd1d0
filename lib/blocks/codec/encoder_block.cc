#include "blocks/codec/encoder_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>

#include "blocks/support/frame_tags.h"
#include "blocks/support/work_guard.h"
#include "codec/bits.h"

namespace sparc {

EncoderBlock::EncoderBlock(std::shared_ptr<const Code> code)
    : gr::block("sparc_encoder", gr::io_signature::make(1, 1, sizeof(uint8_t)),
                gr::io_signature::make(1, 1, sizeof(Sample))),
      code_(std::move(code)),
      encoder_(code_) {
    set_relative_rate(8 * code_->length(), code_->message_bits());
    set_tag_propagation_policy(TPP_CUSTOM);
}

bool EncoderBlock::start() {
    if (scheduler_.attach(*this)) {
        bits_.clear();
        tags_.clear();
        outbox_ = {};
        frames_ = 0;
    }
    return true;
}

void EncoderBlock::forecast(int, gr_vector_int& required) {
    required[0] = outbox_.empty() && !frame_due();
}

int EncoderBlock::general_work(int room, gr_vector_int& available,
                               gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) {
    const WorkGuard guard;
    if (outbox_.empty()) {
        // As many frames as fit, since waking the neighbours costs more than a short one.
        const auto* const bytes = static_cast<const uint8_t*>(inputs[0]);
        size_t used = 0;
        do {
            const size_t count = take(bytes + used, available[0] - used);
            consume_each(static_cast<int>(count));
            used += count;
            if (!frame_due()) break;
            encode_frame();
        } while (outbox_.size() + code_->length() <= static_cast<size_t>(room));
    }
    return outbox_.send(*this, static_cast<Sample*>(outputs[0]), room);
}

// Takes bytes until the frame is full, and returns how many.
size_t EncoderBlock::take(const uint8_t* bytes, size_t available) {
    const size_t filled = bits_.size();
    if (filled >= code_->message_bits()) return 0;
    const size_t count = std::min(available, (code_->message_bits() - filled + 7) / 8);

    const uint64_t position = nitems_read(0);
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, 0, position, position + count);
    for (auto& tag : tags) {
        if (tag.key == frame_start_key()) continue;  // it would cut the frame at the decoder
        tag.offset = sample_of_bit(*code_, filled + 8 * (tag.offset - position));
        tags_.push_back(tag);
    }

    bits_.resize(filled + 8 * count);
    unpack_bits(bytes, count, bits_.data() + filled);
    return count;
}

bool EncoderBlock::frame_due() const {
    return bits_.size() >= code_->message_bits() || (!bits_.empty() && scheduler_.input_ended());
}

void EncoderBlock::encode_frame() {
    outbox_.tag(0, frame_start_key(), pmt::from_uint64(frames_++));
    for (const auto& tag : tags_) outbox_.tag(tag);
    tags_.clear();

    bits_.resize(std::max(bits_.size(), code_->message_bits()));
    encoder_.encode(bits_.data(), outbox_.append(code_->length()));
    bits_.erase(bits_.begin(), bits_.begin() + code_->message_bits());
}

}  // namespace sparc
