#include "blocks/link/packet_rx_block.h"

#include <algorithm>
#include <utility>

namespace sparc {
namespace {

// A tenth of a second of `standard`, which rides out a slow frame or a busy host.
constexpr size_t kQueuedBurstsPerThread = 16;

// The finder's copies of this many stay in the cache while it searches them.
constexpr size_t kSymbolsAtOnce = 16384;

int64_t shortest_burst(const PacketRxBlock::Codes& codes, int sps) {
    size_t samples = SIZE_MAX;
    for (const auto& code : codes) samples = std::min(samples, code->format.samples(sps));
    return samples;
}

}  // namespace

PacketRxBlock::PacketRxBlock(Codes codes, int sps, size_t threads, size_t cache_bytes,
                             int refinements, bool live, double sample_rate, double reach,
                             double max_ramp)
    : StreamToPduBlock("sparc_packet_rx", sizeof(Sample), shortest_burst(codes, sps)),
      codes_(std::move(codes)),
      sps_(sps),
      live_(live),
      reach_(reach),
      max_ramp_(max_ramp),
      clock_(sample_rate),
      pool_(make_workers(threads, cache_bytes, refinements), kQueuedBurstsPerThread * threads,
            [this] { wake(); }) {}

std::vector<OrderedPool<PacketRxBlock::Job>::Worker> PacketRxBlock::make_workers(
    size_t threads, size_t cache_bytes, int refinements) const {
    std::vector<OrderedPool<Job>::Worker> workers;
    while (workers.size() < threads) {
        auto cache = std::make_shared<DecoderCache>(cache_bytes, sps_, refinements);
        workers.push_back([this, cache](Job& job) {
            BurstDecoder& decoder =
                cache->decoder_for(*codes_[job.burst.code], std::move(job.tables));
            job.decoded = decoder.decode(std::move(job.burst));
        });
    }
    return workers;
}

void PacketRxBlock::reset() {
    std::vector<BurstFormat> formats;
    for (const auto& code : codes_) formats.push_back(code->format);
    finder_.emplace(formats, sps_, reach_, max_ramp_);
    ever_swapped_ = false;
    clock_.reset();
    pool_.clear();
    next_.reset();
    shed_ = 0;
}

void PacketRxBlock::take(const void* items, size_t count, uint64_t position) {
    clock_.read(*this, position, count);
    const auto* samples = static_cast<const Sample*>(items);
    const size_t piece = kSymbolsAtOnce * sps_;
    size_t first = 0;
    do {
        finder_->push(samples + first, std::min(piece, count - first));
        while (pool_.ready()) deliver_oldest();
        hand_out_bursts(live_);
    } while ((first += piece) < count);
}

void PacketRxBlock::flush() {
    finder_->finish();
    hand_out_bursts(false);
    while (!pool_.empty()) deliver_oldest();
}

void PacketRxBlock::hand_out_bursts(bool may_shed) {
    if (!next_) next_ = finder_->next();
    while (next_ && hand_out(*next_, may_shed)) next_ = finder_->next();
}

// False if the block is stopping; unlock() then goes on with the same burst.
bool PacketRxBlock::hand_out(Burst& burst, bool may_shed) {
    KnownCode& code = *codes_[burst.code];
    KnownCode::Tables tables;
    if (!burst.other_signature && !(pool_.full() && may_shed)) {
        tables = code.tables();
        if (!tables) return false;
    }

    burst.reception.code = code.name;
    clock_.stamp(burst.reception);
    if (burst.detection.swapped && !std::exchange(ever_swapped_, true))
        publish({LinkEvent::kSwappedIq, burst.reception});
    if (tables) {
        if (pool_.full()) make_room();
        pool_.push({std::move(burst), std::move(tables), std::exchange(shed_, 0), {}});
    } else if (burst.other_signature) {
        publish(LinkEvent::wrong_code(burst.reception, *burst.other_signature));
    } else if (!burst.detection.doubtful) {
        publish({LinkEvent::kShed, burst.reception});
        ++shed_;
    }
    return true;
}

// For several bursts, since every turn of this thread pushes a decoder out of the cache.
void PacketRxBlock::make_room() {
    pool_.wait_for(pool_.size() / 2);
    do deliver_oldest();
    while (pool_.ready());
}

void PacketRxBlock::deliver_oldest() {
    const Job job = pool_.pop();
    note_lost_bursts(job.shed_before);
    if (job.decoded.frame || !job.burst.detection.doubtful)
        deliver(job.decoded.frame, job.decoded.reception);
}

}  // namespace sparc
