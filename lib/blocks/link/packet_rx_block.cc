#include "blocks/link/packet_rx_block.h"

#include <utility>
#include <vector>

namespace sparc {
namespace {

// A tenth of a second of `standard`, which rides out a slow frame or a busy host.
constexpr size_t kQueuedBurstsPerThread = 16;

template <class Job>
std::vector<typename OrderedPool<Job>::Worker> make_workers(const std::shared_ptr<const Code>& code,
                                                            const DecoderSettings& settings,
                                                            const BurstFormat& format, int sps,
                                                            size_t threads, int refinements) {
    std::vector<typename OrderedPool<Job>::Worker> workers;
    while (workers.size() < threads) {
        auto decoder = std::make_shared<BurstDecoder>(code, settings, format, sps, refinements);
        workers.push_back(
            [decoder](Job& job) { job.decoded = decoder->decode(std::move(job.burst)); });
    }
    return workers;
}

}  // namespace

PacketRxBlock::PacketRxBlock(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                             BurstFormat format, int sps, size_t threads, int refinements,
                             bool live, double sample_rate)
    : StreamToPduBlock("sparc_packet_rx", sizeof(Sample), format.samples(sps)),
      format_(std::move(format)),
      sps_(sps),
      live_(live),
      clock_(sample_rate),
      pool_(make_workers<Job>(code, settings, format_, sps, threads, refinements),
            kQueuedBurstsPerThread * threads, [this] { wake(); }) {}

void PacketRxBlock::reset() {
    finder_.emplace(format_, sps_);
    clock_.reset();
    pool_.clear();
}

void PacketRxBlock::take(const void* items, size_t count, uint64_t position) {
    clock_.read(*this, position, count);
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
        clock_.stamp(burst->reception);
        if (burst->first_swapped) publish({LinkEvent::kSwappedIq, burst->reception});
        if (burst->other_signature) {
            publish({LinkEvent::kWrongCode, burst->reception, 0, *burst->other_signature});
        } else if (pool_.full() && may_shed) {
            lose(LinkEvent::kShed, burst->reception);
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
