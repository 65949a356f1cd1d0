#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "blocks/link/activity_meter.h"
#include "blocks/link/collision_stage.h"
#include "blocks/link/rx_clock.h"
#include "blocks/link/stream_to_pdu_block.h"
#include "blocks/support/ordered_pool.h"
#include "phy/rx/combining/chase_combiner.h"
#include "phy/rx/decoder_cache.h"
#include "phy/rx/finder_bank.h"

namespace sparc {

// Samples in, PDUs out. The block's own thread searches; a pool synchronises and decodes; and
// one more thread takes apart the bursts that collide.
class PacketRxBlock : public StreamToPduBlock {
public:
    // If `live`, a burst that finds the pool full is shed. Otherwise the input waits. `cache_bytes`
    // bounds the decoders that each thread keeps. `reach` and `max_ramp` are FinderBank's.
    // With `best_guess`, a failure's event has the decoder's bits. With `combine`, the block's own
    // thread adds up the failed copies of a frame.
    PacketRxBlock(KnownCodes codes, int sps, size_t threads, size_t cache_bytes, int refinements,
                  bool live, bool best_guess, bool combine, double sample_rate, double reach,
                  double max_ramp);

    // Unless live, each burst that starts before this input sample is reported. For any thread.
    int64_t reported_until() const { return reported_until_; }

    // More time would bring no more reports of so many samples. A simulated clock waits for it.
    int64_t settled() const { return settled_; }

    // For any thread.
    ActivityMeter::Reading activity() { return activity_.read(); }

private:
    struct Job {
        Burst burst;
        KnownCode::Tables tables;
        DecodedBurst decoded{};
    };

    void reset() override;
    void take(const void* items, size_t count, uint64_t position) override;
    void flush() override;
    bool has_results() const override { return pool_.ready() || collisions_->has_results(); }

    OrderedPool<Job>::Worker make_worker(size_t cache_bytes, int refinements) const;
    void hand_out_bursts(bool may_shed);
    bool hand_out(std::optional<Burst>& burst, bool may_shed);
    void make_room();
    void pass_on_oldest();
    void deliver_outcomes(int64_t complete_to, bool wait);

    const KnownCodes codes_;
    const int sps_;
    const bool live_, best_guess_, combine_;
    const Resolver::Settings settings_;
    std::optional<FinderBank> finder_;
    std::optional<Finding> next_;
    size_t shed_ = 0;  // since the last job
    bool ever_swapped_ = false;
    std::atomic<int64_t> reported_until_ = 0, settled_ = 0;
    int64_t busy_until_ = 0;  // the end of the bursts that are arriving
    ActivityMeter activity_;
    RxClock clock_;
    std::optional<ChaseCombiner> combiner_;
    std::optional<CollisionStage> collisions_;
    OrderedPool<Job> pool_;
};

}  // namespace sparc
