#include "phy/rx/burst_finder.h"

#include <algorithm>
#include <array>

#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

// Samples before a burst, which keep the edge of the synchroniser's excision off the preamble.
constexpr int64_t kLeadIn = 512;

// Later than any stream's end, and safe to multiply by the samples per symbol.
constexpr int64_t kNever = INT64_MAX / 128;

int64_t lookback(const BurstFormat& format) {
    return Extent(format).sync + timing_margin(format.symbols()) + kLeadIn;
}

int64_t largest(const std::vector<BurstFormat>& formats, int64_t (*of)(const BurstFormat&)) {
    int64_t most = 0;
    for (const BurstFormat& format : formats) most = std::max(most, of(format));
    return most;
}

// The power of what matches the last block of the sync word, which all formats share. The
// band's edges are left out, since a loud neighbour may reach into them.
float sync_power(const Sample* sync_end, const Detection& detection, const BurstFormat& format) {
    constexpr size_t kBlock = BurstFormat::kSyncBlock;
    Samples samples(sync_end - 2 * kBlock - kMatchedReach, sync_end + kMatchedReach);
    if (detection.swapped) conjugate(samples);
    shift_frequency(samples.data(), samples.size(), -detection.frequency / 2);
    const Samples symbols = matched_filter(samples.data(), kMatchedReach, 2, kBlock);
    const Sample* known = &format.known()[format.sync_symbols() - kBlock];
    constexpr std::array<float, 5> kLowPass{1, 4, 6, 4, 1};
    constexpr size_t kCount = kBlock - kLowPass.size() + 1;
    Samples middle(kCount);
    filter(middle.data(), symbols.data(), kLowPass.data(), kLowPass.size(), kCount);
    return power(correlate(middle.data(), known + 2, kCount) / (kLowPass[2] * kCount));
}

}  // namespace

BurstFinder::BurstFinder(const std::vector<BurstFormat>& formats, int sps, double max_ramp,
                         std::optional<double> centre, Sensitivity sensitivity)
    : sps_(sps),
      max_ramp_(max_ramp),
      centre_(centre),
      lookback_(largest(formats, lookback)),
      most_arrival_(largest(formats, [](const BurstFormat& each) { return Extent(each).arrival; })),
      buffer_(sps, lookback_),
      search_(formats, max_ramp, sensitivity, buffer_, candidates_) {
    schedule();
}

int64_t BurstFinder::first_needed() const {
    int64_t position = search_.rear();
    for (const Candidate& each : candidates_)
        if (!each.delivered) position = std::min(position, each.position);
    return position - lookback_;
}

void BurstFinder::push(const Sample* samples, size_t count) {
    candidates_.forget_before(search_.rear() - most_arrival_ - lookback_);
    buffer_.forget_before(first_needed());
    buffer_.push(samples, count);
    search_end_ = kNever;
    schedule();
}

void BurstFinder::finish() {
    const Samples tail(BurstFormat::kGuardSymbols * sps_);
    push(tail.data(), tail.size());
    buffer_.push_silence(search_.lag());
    search_end_ = buffer_.end();
    schedule();
    buffer_.push_silence(most_arrival_);
}

std::optional<Burst> BurstFinder::next() {
    while (time() <= end())
        if (std::optional<Burst> burst = step().burst) return burst;
    return std::nullopt;
}

BurstFinder::Step BurstFinder::step() {
    now_ = due_;
    std::optional<Burst> burst;
    if (search_is_next_) {
        search_.step();
    } else {
        Candidate& candidate = *candidates_.next_due();
        candidate.delivered = true;
        burst = cut_out(candidate);
    }
    schedule();
    return {std::move(burst), list_waiting()};
}

void BurstFinder::schedule() {
    int64_t search = search_.due(), burst = kNever;
    if (search > search_end_) search = kNever;
    if (const Candidate* next = candidates_.next_due()) {
        const bool strongest = search_.front() >= next->position;
        const bool at_once = next->identity->other_signature && strongest;
        burst = at_once ? now_ : next->position + next->extent().arrival;
    }
    search_is_next_ = search <= burst;
    due_ = std::max(now_, std::min(search, burst));
}

// Returns whether they have changed.
bool BurstFinder::list_waiting() {
    std::vector<const Candidate*> now;
    for (const Candidate& each : candidates_)
        if (each.identity && !each.delivered) now.push_back(&each);
    const auto same = [](const Candidate* candidate, const Burst& listed) {
        return candidate->position - candidate->extent().sync == listed.position &&
               candidate->detection.strength == listed.detection.strength;
    };
    if (std::equal(now.begin(), now.end(), waiting_.begin(), waiting_.end(), same)) return false;
    waiting_.clear();
    for (const Candidate* each : now) waiting_.push_back(describe(*each));
    return true;
}

Burst BurstFinder::describe(const Candidate& candidate) const {
    const Detection& detection = candidate.detection;
    const double sign = detection.swapped ? -1 : 1, centre = centre_.value_or(0);
    Burst burst;
    burst.code = candidate.identity->code;
    burst.detection = detection;
    burst.by_pilots = candidate.sync == 0;
    burst.max_ramp = max_ramp_;
    burst.other_signature = candidate.identity->other_signature;
    const int64_t start = candidate.position - candidate.extent().sync;
    burst.position = start;
    burst.span = {start * sps_ / 2, (candidate.position + candidate.extent().body) * sps_ / 2,
                  sign * detection.frequency + centre};
    if (centre_)
        burst.span.power =
            sync_power(buffer_.raw_at(candidate.position), detection, search_.format(0));
    burst.confirmed = candidate.identity->confirmed;
    burst.reception.length = search_.format(burst.code).samples(sps_);
    burst.reception.sps = sps_;
    burst.reception.sample = std::max<int64_t>(0, (start - 2 * kPulseReach) * sps_ / 2);
    burst.reception.frequency_offset = (detection.frequency + sign * centre) / sps_;
    return burst;
}

Burst BurstFinder::cut_out(const Candidate& candidate) const {
    Burst burst = describe(candidate);
    if (burst.other_signature) return burst;
    burst.will_retry = candidate.overlapped;

    const size_t symbols = search_.format(burst.code).symbols(), margin = timing_margin(symbols);
    burst.start = margin + std::clamp<int64_t>(burst.position, 0, kLeadIn);
    burst.samples.reserve(burst.start + 2 * symbols + margin);  // the synchroniser pads it
    burst.samples.assign(buffer_.raw_at(burst.position - burst.start),
                         buffer_.raw_at(candidate.position + candidate.extent().arrival));
    if (candidate.detection.swapped) conjugate(burst.samples);
    return burst;
}

}  // namespace sparc
