#include "blocks/link/packet_rx_block.h"

#include <algorithm>
#include <utility>

namespace sparc {
namespace {

// A tenth of a second of `standard`, which rides out a slow frame or a busy host.
constexpr size_t kQueuedBurstsPerThread = 16;

// The finder's copies of this many stay in the cache while it searches them.
constexpr size_t kSymbolsAtOnce = 16384;

constexpr int64_t kMostKept = 1 << 22;  // samples

int64_t shortest_burst(const KnownCodes& codes, int sps) {
    size_t samples = SIZE_MAX;
    for (const auto& code : codes) samples = std::min(samples, code->format.samples(sps));
    return samples;
}

}  // namespace

PacketRxBlock::PacketRxBlock(KnownCodes codes, int sps, size_t threads, size_t cache_bytes,
                             int refinements, bool live, bool best_guess, bool combine,
                             double sample_rate, double reach, double max_ramp)
    : StreamToPduBlock("sparc_packet_rx", sizeof(Sample), shortest_burst(codes, sps)),
      codes_(std::move(codes)),
      sps_(sps),
      live_(live),
      best_guess_(best_guess),
      combine_(combine),
      settings_{sps, refinements, cache_bytes, reach, max_ramp},
      activity_(sps),
      clock_(sample_rate),
      pool_(
          threads, [&] { return make_worker(cache_bytes, refinements); },
          kQueuedBurstsPerThread * threads, [this] { wake(); }) {}

OrderedPool<PacketRxBlock::Job>::Worker PacketRxBlock::make_worker(size_t cache_bytes,
                                                                   int refinements) const {
    return [this, cache = std::make_shared<DecoderCache>(cache_bytes, refinements)](Job& job) {
        BurstDecoder& decoder = cache->decoder_for(*codes_[job.burst.code], job.tables);
        job.decoded = decoder.decode(job.burst.take_samples());
        // With a fast clock it ends early, and does not run into its sender's next.
        Span& span = job.burst.span;
        if (const double fast = 1e-6 * job.decoded.reception.clock_offset_ppm - kCrystalOffset;
            job.decoded.frame && fast > 0)
            span.end -= fast * (span.end - span.start);
    };
}

void PacketRxBlock::reset() {
    finder_.emplace(formats_of(codes_), sps_, settings_.reach, settings_.max_ramp,
                    combine_ ? Sensitivity::kCopies : Sensitivity::kDecodable);
    collisions_.emplace(codes_, settings_, live_, [this] { wake(); });
    if (combine_) combiner_.emplace(settings_.cache_bytes, settings_.refinements);
    activity_.reset();
    busy_until_ = 0;
    ever_swapped_ = false;
    clock_.reset();
    pool_.clear();
    next_.reset();
    shed_ = 0;
    reported_until_ = settled_ = 0;
}

void PacketRxBlock::take(const void* items, size_t count, uint64_t position) {
    clock_.read(*this, position, count);
    const auto* samples = static_cast<const Sample*>(items);
    const size_t piece = kSymbolsAtOnce * sps_;
    size_t first = 0;
    do {
        const size_t now = std::min(piece, count - first);
        collisions_->push(samples + first, now);
        finder_->push(samples + first, now);
        while (pool_.ready()) pass_on_oldest();
        hand_out_bursts(live_);
        activity_.push(samples + first, now, busy_until_);
        const int64_t complete_to = next_ ? next_->time : finder_->end() + 1;
        // A file can come so fast that a slow burst would hold on to much of it.
        while (!live_ && !pool_.empty() && collisions_->backlog() > kMostKept) {
            pass_on_oldest();
            deliver_outcomes(complete_to, true);
        }
        collisions_->note_load(pool_.size(), pool_.capacity());
        deliver_outcomes(complete_to, !live_);
        if (!next_)  // or else that may be older than all that the finder keeps
            reported_until_ = collisions_->forget(finder_->earliest()) - kPulseReach * sps_;
    } while ((first += piece) < count);
    if (pool_.empty()) settled_ = position + count;
}

void PacketRxBlock::flush() {
    finder_->finish();
    hand_out_bursts(false);
    while (!pool_.empty()) pass_on_oldest();
    deliver_outcomes(INT64_MAX, true);
    reported_until_ = INT64_MAX;
}

void PacketRxBlock::hand_out_bursts(bool may_shed) {
    if (!next_) next_ = finder_->next();
    for (; next_ && (!next_->burst || hand_out(next_->burst, may_shed)); next_ = finder_->next()) {
        busy_until_ = 0;
        for (const Span& span : next_->arriving) busy_until_ = std::max(busy_until_, span.end);
        collisions_->push(std::move(*next_));
    }
}

// Gives the burst's samples to the pool, or else sheds it. False if the block is stopping; unlock()
// then goes on with the same burst.
bool PacketRxBlock::hand_out(std::optional<Burst>& burst, bool may_shed) {
    KnownCode& code = *codes_[burst->code];
    KnownCode::Tables tables;
    if (!burst->other_signature && !(pool_.full() && may_shed)) {
        tables = code.tables();
        if (!tables) return false;
    }

    burst->may_combine = combine_;
    burst->reception.code = code.name;
    clock_.stamp(burst->reception);
    if (burst->detection.swapped && !std::exchange(ever_swapped_, true))
        publish({LinkEvent::kSwappedIq, burst->reception});
    if (tables) {
        if (pool_.full()) make_room();
        burst->shed_before = std::exchange(shed_, 0);
        pool_.push({burst->take_samples(), std::move(tables)});
    } else if (!burst->other_signature) {
        if (!burst->detection.doubtful) {
            publish({LinkEvent::kShed, burst->reception});
            ++shed_;
        }
        burst.reset();
    }
    return true;
}

// For several bursts, since every time this thread runs it pushes a decoder out of the cache.
void PacketRxBlock::make_room() {
    pool_.wait_for(pool_.size() / 2);
    do pass_on_oldest();
    while (pool_.ready());
}

void PacketRxBlock::pass_on_oldest() {
    Job job = pool_.pop();
    collisions_->push(Outcome{std::move(job.burst), std::move(job.decoded)});
}

void PacketRxBlock::deliver_outcomes(int64_t complete_to, bool wait) {
    for (std::vector<Outcome> outcomes;
         !(outcomes = collisions_->advance(complete_to, wait)).empty();) {
        for (auto& [burst, decoded] : outcomes) {
            if (combiner_) combiner_->combine(*codes_[burst.code], decoded);
            decoded.reception.code = codes_[burst.code]->name;
            clock_.stamp(decoded.reception);
            note_lost_bursts(burst.shed_before);
            if (burst.other_signature)
                publish(LinkEvent::wrong_code(decoded.reception, *burst.other_signature));
            else if (decoded.frame || !burst.detection.doubtful)
                deliver(decoded.frame, decoded.reception,
                        best_guess_ ? decoded.best_guess : Bytes());
        }
    }
}

}  // namespace sparc
