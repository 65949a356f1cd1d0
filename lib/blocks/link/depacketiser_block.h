#pragma once

#include "blocks/link/stream_to_pdu_block.h"
#include "blocks/support/frame_gatherer.h"

namespace sparc {

// The decoder's bytes in, PDUs out. Their metadata comes from the tags of each frame.
class DepacketiserBlock : public StreamToPduBlock {
public:
    DepacketiserBlock(size_t frame_bytes, std::string code_name);

private:
    void reset() override { frame_.clear(); }
    void take(const void* items, size_t count, uint64_t position) override;

    const std::string code_name_;
    FrameGatherer<uint8_t> frame_;
};

}  // namespace sparc
