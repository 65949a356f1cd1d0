#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "blocks/codec/async_block.h"
#include "blocks/support/ordered_pool.h"
#include "codec/live_settings.h"

namespace sparc {

// PDUs of whole codewords in, PDUs of packed bytes out, with the verdict added to their metadata.
// The frames of all PDUs that wait are decoded on a pool of threads, and leave in order.
class AsyncDecoderBlock : public AsyncBlock {
public:
    AsyncDecoderBlock(std::shared_ptr<const Code> code,
                      std::shared_ptr<const LiveSettings> settings, size_t threads,
                      bool drop_failed);

private:
    struct Job {
        pmt::pmt_t metadata;  // of its PDU
        std::vector<Sample> samples;
        std::vector<float> weights;
        bool last;
        std::vector<uint8_t> bits{};
        FrameResult result{};
    };

    // The frames of one PDU so far. Its verdict is the worst of theirs.
    struct Output {
        std::vector<uint8_t> bits;
        bool ok = true;
        int iterations = 0;
        double snr_db = HUGE_VAL;
    };

    OrderedPool<Job>::Worker make_worker(std::shared_ptr<const LiveSettings> settings) const;
    bool take(const pmt::pmt_t& metadata, const pmt::pmt_t& data) override;
    void flush() override;
    void collect_oldest();

    const std::shared_ptr<const Code> code_;
    const bool drop_failed_;
    OrderedPool<Job>::Worker own_worker_;  // the block's own thread is one of those that decode
    OrderedPool<Job> pool_;
    size_t taken_ = 0;  // samples of the oldest PDU that waits
    Output output_;
};

}  // namespace sparc
