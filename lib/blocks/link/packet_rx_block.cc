#include "blocks/link/packet_rx_block.h"

#include <utility>
#include <vector>

namespace sparc {
namespace {

constexpr size_t kQueuedBurstsPerThread = 16;

template <class Job>
std::vector<typename OrderedPool<Job>::Worker> make_workers(const std::shared_ptr<const Code>& code,
                                                            const DecoderSettings& settings,
                                                            const Synchroniser& synchroniser,
                                                            size_t threads, int refinements) {
    std::vector<typename OrderedPool<Job>::Worker> workers;
    while (workers.size() < threads) {
        auto decoder = std::make_shared<BurstDecoder>(code, settings, synchroniser, refinements);
        workers.push_back(
            [decoder](Job& job) { job.decoded = decoder->decode(std::move(job.burst)); });
    }
    return workers;
}

}  // namespace

PacketRxBlock::PacketRxBlock(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                             BurstFormat format, int sps, size_t threads, int refinements,
                             bool live)
    : StreamToPduBlock("sparc_packet_rx", sizeof(Sample)),
      format_(std::move(format)),
      sps_(sps),
      live_(live),
      pool_(make_workers<Job>(code, settings, Synchroniser(format_, sps), threads, refinements),
            kQueuedBurstsPerThread * threads, [this] { wake(); }) {}

void PacketRxBlock::reset() {
    finder_.emplace(format_, sps_);
    pool_.clear();
}

void PacketRxBlock::take(const void* items, size_t count, uint64_t) {
    finder_->push(static_cast<const Sample*>(items), count);
    while (pool_.ready()) deliver_oldest();
    hand_out_bursts(live_);
}

void PacketRxBlock::flush() {
    finder_->finish();
    hand_out_bursts(false);
    while (!pool_.empty()) deliver_oldest();
}

void PacketRxBlock::hand_out_bursts(bool may_shed) {
    while (std::optional<Burst> burst = finder_->next()) {
        if (burst->other_signature) {
            publish({LinkEvent::kWrongCode, burst->reception, 0, *burst->other_signature});
        } else if (pool_.full() && may_shed) {
            publish({LinkEvent::kShed, burst->reception});
        } else {
            if (pool_.full()) deliver_oldest();
            pool_.push({std::move(*burst), {}});
        }
    }
}

void PacketRxBlock::deliver_oldest() {
    const DecodedBurst decoded = pool_.pop().decoded;
    deliver(decoded.frame, decoded.reception);
}

}  // namespace sparc
