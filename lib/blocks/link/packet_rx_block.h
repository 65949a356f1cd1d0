#pragma once

#include <memory>
#include <optional>

#include "blocks/link/rx_clock.h"
#include "blocks/link/stream_to_pdu_block.h"
#include "blocks/support/ordered_pool.h"
#include "phy/rx/burst_decoder.h"
#include "phy/rx/burst_finder.h"

namespace sparc {

// Samples in, PDUs out. The block's own thread searches; a pool synchronises and decodes.
class PacketRxBlock : public StreamToPduBlock {
public:
    // If `live`, a burst that finds the pool full is shed. Otherwise the input waits.
    PacketRxBlock(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                  BurstFormat format, int sps, size_t threads, int refinements, bool live,
                  double sample_rate);

private:
    struct Job {
        Burst burst;
        DecodedBurst decoded;
    };

    void reset() override;
    void take(const void* items, size_t count, uint64_t position) override;
    void flush() override;
    bool has_results() const override { return pool_.ready(); }

    void hand_out_bursts(bool may_shed);
    void deliver_oldest();

    const BurstFormat format_;
    const int sps_;
    const bool live_;
    std::optional<BurstFinder> finder_;
    RxClock clock_;
    OrderedPool<Job> pool_;
};

}  // namespace sparc
