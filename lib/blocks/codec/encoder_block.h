#pragma once

#include <gnuradio/block.h>

#include <cstdint>
#include <memory>
#include <vector>

#include "blocks/support/outbox.h"
#include "blocks/support/scheduler.h"
#include "codec/code.h"
#include "codec/encoder.h"

namespace sparc {

// Packed bytes in, codewords out. A last partial frame is filled with zero bits and sent.
class EncoderBlock : public gr::block {
public:
    explicit EncoderBlock(std::shared_ptr<const Code> code);

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    size_t take(const uint8_t* bytes, size_t available);
    bool frame_due() const;
    void encode_frame();

    const std::shared_ptr<const Code> code_;
    Encoder encoder_;
    Scheduler scheduler_;
    std::vector<uint8_t> bits_;    // the frame being filled, and up to 7 bits of the next
    std::vector<gr::tag_t> tags_;  // its tags, by sample of the codeword
    Outbox<Sample> outbox_;
    uint64_t frames_ = 0;
};

}  // namespace sparc
