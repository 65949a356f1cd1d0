#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "blocks/link/collision_stage.h"
#include "blocks/link/rx_clock.h"
#include "blocks/link/stream_to_pdu_block.h"
#include "blocks/support/ordered_pool.h"
#include "phy/rx/decoder_cache.h"
#include "phy/rx/finder_bank.h"

namespace sparc {

// Samples in, PDUs out. The block's own thread searches; a pool synchronises and decodes; and
// one more thread takes apart the bursts that collide.
class PacketRxBlock : public StreamToPduBlock {
public:
    using Codes = std::vector<std::shared_ptr<KnownCode>>;

    // If `live`, a burst that finds the pool full is shed. Otherwise the input waits. `cache_bytes`
    // bounds the decoders that each thread keeps. `reach` and `max_ramp` are FinderBank's.
    PacketRxBlock(Codes codes, int sps, size_t threads, size_t cache_bytes, int refinements,
                  bool live, double sample_rate, double reach, double max_ramp);

private:
    struct Job {
        Burst burst;
        KnownCode::Tables tables;
        std::vector<Span> arriving;
        DecodedBurst decoded{};
    };

    void reset() override;
    void take(const void* items, size_t count, uint64_t position) override;
    void flush() override;
    bool has_results() const override { return pool_.ready() || collisions_->has_results(); }

    std::vector<OrderedPool<Job>::Worker> make_workers(size_t threads, size_t cache_bytes,
                                                       int refinements) const;
    void hand_out_bursts(bool may_shed);
    bool hand_out(Burst& burst, bool may_shed);
    void publish_wrong_code(Burst& burst);
    void make_room();
    void pass_on_oldest();
    void deliver_outcomes(int64_t complete_to, bool patient);

    const Codes codes_;
    const int sps_;
    const bool live_;
    const Resolver::Settings settings_;
    std::optional<FinderBank> finder_;
    std::optional<Burst> next_;
    size_t shed_ = 0;  // since the last job
    bool ever_swapped_ = false;
    std::deque<int64_t> foreign_;  // where the last bursts of other codes started
    RxClock clock_;
    std::deque<Span> in_pool_;  // of each job: its end, and the earliest start that it tells of
    std::optional<CollisionStage> collisions_;
    OrderedPool<Job> pool_;
};

}  // namespace sparc
