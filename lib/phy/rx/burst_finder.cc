#include "phy/rx/burst_finder.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "phy/pulse.h"
#include "phy/rx/excisor.h"
#include "phy/rx/leveller.h"
#include "phy/rx/signature.h"
#include "phy/rx/timing.h"

namespace sparc {
namespace {

// Noise, or a codeword, now and then makes a weaker detection. It needs the signature's support.
constexpr float kCertainStrength = 34;

// The search can afford wide notches, and short frames need little around what they clean.
constexpr int64_t kExcisionFrame = 512, kContext = kExcisionFrame / 2;

// Samples before a burst, which keep the edge of the synchroniser's excision off the preamble.
constexpr int64_t kLeadIn = 512;

// Positions that the pilot search takes at once: well under any burst that has pilots enough.
constexpr int64_t kPilotBatch = 2048;

// A burst's tail and guard are 48 samples, of which the decimator holds back 17. Nothing later
// is waited for, although with a clock offset that can cost the last 0.04 % of the symbols.
constexpr int64_t kSureTail = 20;

}  // namespace

BurstFinder::BurstFinder(BurstFormat format, int sps)
    : format_(std::move(format)),
      sps_(sps),
      margin_(timing_margin(format_.symbols())),
      arrival_(2 * format_.symbols() * (1 - kMaxClockOffset) + kSureTail),
      decimator_(sps),
      detector_(format_),
      pilot_detector_(format_),
      raw_(margin_ + kLeadIn),
      levelled_(raw_),
      origin_(-int64_t(raw_.size())) {}

void BurstFinder::push(const Sample* samples, size_t count) {
    forget_old_samples();
    decimator_.push(samples, count, raw_);
    search();
}

void BurstFinder::finish() {
    const Samples tail(BurstFormat::kGuardSymbols * sps_);
    push(tail.data(), tail.size());
    raw_.resize(raw_.size() + 2 * detector_.span() + kContext + kPilotBatch);
    search();
    raw_.resize(raw_.size() + arrival_);
}

void BurstFinder::forget_old_samples() {
    const int64_t length = 2 * format_.symbols();
    while (delivered_ > 0 && candidates_.front().position + length < pilots_searched_) {
        candidates_.pop_front();
        --delivered_;
    }
    int64_t needed = pilots_searched_;
    if (delivered_ < candidates_.size())
        needed = std::min(needed, candidates_[delivered_].position);
    const int64_t unneeded = needed - margin_ - kLeadIn - origin_;
    if (unneeded < int64_t(raw_.size()) / 2) return;  // so each sample moves once
    for (Samples* samples : {&raw_, &levelled_})
        samples->erase(samples->begin(), samples->begin() + unneeded);
    origin_ += unneeded;
}

void BurstFinder::search() {
    while (const int64_t positions = level_next_span()) {
        for (Detection detection : detector_.search(&levelled_[searched_ - origin_], swapped_)) {
            if (detection.position >= positions) break;
            detection.position += searched_;
            keep_if_strongest(detection);
        }
        searched_ += positions;
        check_signatures();
        search_pilots();
    }
}

// Returns how many positions the span lets the detector try, or 0 to wait for more samples. It
// does not wait while a whole burst could be in what has come.
size_t BurstFinder::level_next_span() {
    const int64_t span = detector_.span(), sync = 2 * format_.sync_symbols(),
                  available = end() - searched_;
    const bool unchecked = !candidates_.empty() && !candidates_.back().checked;
    const bool overdue =
        available >= arrival_ || (unchecked && end() >= candidates_.back().position + arrival_);
    if (available < span && !overdue) return 0;

    const int64_t count = std::min(span, available) / kLevellingRun * kLevellingRun;
    if (count <= sync) return 0;
    const Sample* raw = &raw_[searched_ - origin_];
    levelled_.resize(searched_ - origin_ + span);
    Sample* levelled = &levelled_[searched_ - origin_];
    level(levelled, raw, count);
    std::fill(levelled + count, levelled + span, Sample());

    if (holds_interference(levelled, count)) {
        if (available < span + kContext && !overdue) return 0;
        const int64_t before = std::min(searched_, kContext);
        Samples cleaned(raw - before, raw + std::min(span + kContext, available));
        if (excise(cleaned, kExcisionFrame)) level(levelled, &cleaned[before], count);
    }
    return count - sync;
}

// Detections within a sync word of each other are one burst, its echoes and its side lobes.
void BurstFinder::keep_if_strongest(const Detection& detection) {
    if (candidates_.empty() ||
        detection.position >= candidates_.back().position + 2 * int64_t(format_.sync_symbols())) {
        candidates_.push_back({detection});
    } else if (delivered_ < candidates_.size() &&
               detection.strength > candidates_.back().strength) {
        candidates_.back() = {detection};
    }
}

void BurstFinder::check_signatures() {
    const int64_t sync = 2 * format_.sync_symbols();
    for (auto candidate = candidates_.begin() + delivered_; candidate != candidates_.end();) {
        if (!candidate->checked) {
            if (searched_ < candidate->position + int64_t(ReceivedSignature::reach()) - kSureTail)
                return;
            const ReceivedSignature signature(&levelled_[candidate->position + sync - origin_],
                                              *candidate, format_);
            if (candidate->strength <= kCertainStrength && !signature.confirms()) {
                candidate = candidates_.erase(candidate);
                continue;
            }
            if (signature.contradicts()) candidate->other_signature = signature.bits();
            candidate->checked = true;
            swapped_ = candidate->swapped;
        }
        ++candidate;
    }
}

// Tries the positions whose pilots have all been levelled, but none that overlaps a known burst.
void BurstFinder::search_pilots() {
    const int64_t apart = 2 * format_.symbols() * (1 - kMaxClockOffset);
    const int64_t last = searched_ - pilot_detector_.reach();
    if (last - pilots_searched_ < kPilotBatch) return;
    while (pilots_searched_ < last) {
        int64_t stop = last;
        for (const Candidate& known : candidates_) {
            if (known.by_pilots) continue;
            if (known.position - apart <= pilots_searched_)
                pilots_searched_ =
                    std::max(pilots_searched_, std::min(known.position + apart, last));
            else
                stop = std::min(stop, known.position - apart);
        }
        if (pilots_searched_ >= stop) return;
        auto found = pilot_detector_.search(&levelled_[pilots_searched_ - origin_],
                                            stop - pilots_searched_, swapped_);
        if (found) {
            found->position += pilots_searched_;
            keep_unless_side_lobe(*found);
        }
        pilots_searched_ = stop;
    }
}

// Half of the pilots' products match again every two pilots, which now and then passes the test.
void BurstFinder::keep_unless_side_lobe(const Detection& detection) {
    const auto later = std::find_if(
        candidates_.begin() + delivered_, candidates_.end(),
        [&](const Candidate& candidate) { return candidate.position > detection.position; });
    const auto overshadows = [&](const Candidate& known) {
        const int64_t distance = detection.position - known.position;
        return known.by_pilots && distance < 2 * int64_t(format_.codeword_length()) &&
               (known.strength > detection.strength ||
                distance < 2 * int64_t(format_.sync_symbols()));
    };
    if (std::none_of(candidates_.begin(), later, overshadows))
        candidates_.insert(later, {detection, true, true});
}

std::optional<Burst> BurstFinder::next() {
    if (delivered_ == candidates_.size()) return std::nullopt;
    const Candidate& candidate = candidates_[delivered_];
    const bool whole = end() >= candidate.position + arrival_;
    const bool strongest = searched_ >= candidate.position + 2 * int64_t(format_.sync_symbols());
    if (!candidate.checked || !(whole || (candidate.other_signature && strongest)))
        return std::nullopt;
    ++delivered_;
    Burst burst = cut_out(candidate);
    burst.first_swapped = candidate.swapped && !std::exchange(ever_swapped_, true);
    return burst;
}

Burst BurstFinder::cut_out(const Candidate& candidate) const {
    Burst burst;
    burst.frequency = candidate.frequency;
    burst.reception.sample =
        std::max<int64_t>(0, (candidate.position - 2 * kPulseReach) * sps_ / 2);
    burst.reception.frequency_offset = candidate.frequency / sps_;
    burst.other_signature = candidate.other_signature;
    if (burst.other_signature) return burst;

    burst.start = margin_ + std::min(kLeadIn, candidate.position);
    const auto first = raw_.begin() + (candidate.position - origin_);
    burst.samples.assign(first - burst.start, first + arrival_);
    if (candidate.swapped) conjugate(burst.samples);
    return burst;
}

}  // namespace sparc
