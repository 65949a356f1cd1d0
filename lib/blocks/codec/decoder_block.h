#pragma once

#include <gnuradio/block.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "blocks/codec/byte_packer.h"
#include "blocks/support/frame_gatherer.h"
#include "blocks/support/ordered_pool.h"
#include "blocks/support/outbox.h"
#include "blocks/support/scheduler.h"
#include "codec/code.h"
#include "codec/decoder.h"

namespace sparc {

// Codewords in, packed bytes out. Frames are decoded on a pool of threads and leave in order.
class DecoderBlock : public gr::block {
public:
    DecoderBlock(std::shared_ptr<const Code> code, const DecoderSettings& settings, size_t threads,
                 bool drop_failed);

    uint64_t frames() const { return frames_; }
    uint64_t failed_frames() const { return failed_frames_; }

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    struct Frame {
        std::vector<Sample> samples;
        std::vector<gr::tag_t> tags;
        uint64_t position;  // of its first sample in the input
        std::vector<uint8_t> bits;
        FrameReport report;
    };

    std::vector<OrderedPool<Frame>::Worker> make_workers(const DecoderSettings& settings,
                                                         size_t threads) const;
    size_t gather(const Sample* samples, size_t available);
    void deliver(const Frame& frame);

    const std::shared_ptr<const Code> code_;
    const bool drop_failed_;
    Scheduler scheduler_;
    FrameGatherer<Sample> gatherer_;
    uint64_t samples_read_ = 0;  // unlike nitems_read(), it survives an unlock()
    OrderedPool<Frame> pool_;
    uint64_t samples_delivered_ = 0;
    BytePacker packer_;
    Outbox<uint8_t> outbox_;
    std::atomic<uint64_t> frames_ = 0;
    std::atomic<uint64_t> failed_frames_ = 0;
};

}  // namespace sparc
