#include "phy/rx/burst_finder.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "phy/pulse.h"
#include "phy/rx/leveller.h"
#include "phy/rx/timing.h"

namespace sparc {
namespace {

// Noise, or a codeword, now and then makes a weaker detection. It needs the signature's support.
constexpr float kCertainStrength = 34;

// Samples before a burst, which keep the edge of the synchroniser's excision off the preamble.
constexpr int64_t kLeadIn = 512;

// Positions that the pilot search takes at once: well under any burst that has pilots enough.
constexpr int64_t kPilotBatch = 2048;

// A burst's tail and guard are 48 samples, of which the decimator holds back 17. Nothing later
// is waited for, although with a clock offset that can cost the last 0.04 % of the symbols.
constexpr int64_t kSureTail = 20;

// Samples by which two detectors may differ on one burst: the reach of its echoes.
constexpr int64_t kPeakWidth = 48;

// Lengths of codeword whose pilots are looked for. Each costs a search of every unexplained signal.
constexpr size_t kPilotSearches = 3;

int64_t sync_samples(const BurstFormat& format) {
    return 2 * format.sync_symbols();
}

// The samples from the end of the sync word to the last symbol, at the fastest clock.
int64_t body_samples(const BurstFormat& format) {
    return int64_t(2 * format.symbols() * (1 - kMaxClockOffset)) - sync_samples(format);
}

// Those that are sure to come.
int64_t arrival(const BurstFormat& format) {
    return body_samples(format) + kSureTail;
}

int64_t longest_lookback(const std::vector<BurstFormat>& formats) {
    int64_t longest = 0;
    for (const BurstFormat& format : formats)
        longest =
            std::max<int64_t>(longest, sync_samples(format) + timing_margin(format.symbols()));
    return longest + kLeadIn;
}

// The code of the shortest burst for each length of sync word, by that length.
std::map<size_t, size_t> shortest_by_sync(const std::vector<BurstFormat>& formats) {
    std::map<size_t, size_t> codes;
    for (size_t code = 0; code < formats.size(); ++code) {
        size_t& shortest = codes.try_emplace(formats[code].sync_symbols(), code).first->second;
        if (formats[code].symbols() < formats[shortest].symbols()) shortest = code;
    }
    return codes;
}

}  // namespace

BurstFinder::BurstFinder(std::vector<BurstFormat> formats, int sps)
    : identifier_(std::move(formats)),
      sps_(sps),
      lookback_(longest_lookback(identifier_.formats())),
      buffer_(sps, lookback_),
      detector_(format(shortest_by_sync(identifier_.formats()).begin()->second)) {
    for (const BurstFormat& each : identifier_.formats()) {
        all_strong_ &= each.rate() >= Detector::kStrongRate;
        least_arrival_ = std::min(least_arrival_, arrival(each));
        most_arrival_ = std::max(most_arrival_, arrival(each));
    }

    for (const auto& [symbols, code] : shortest_by_sync(identifier_.formats())) {
        if (2 * symbols > detector_.sync_samples())
            longer_syncs_.push_back({Detector(format(code)), code, sync_samples(format(code))});
    }
    listen_for_pilots(0, sync_samples(format(0)));
}

void BurstFinder::push(const Sample* samples, size_t count) {
    forget_old_samples();
    buffer_.push(samples, count);
    search();
}

void BurstFinder::finish() {
    const Samples tail(BurstFormat::kGuardSymbols * sps_);
    push(tail.data(), tail.size());
    const size_t longest_hop = longer_syncs_.empty() ? 0 : longer_syncs_.back().detector.hop();
    buffer_.push_silence(2 * detector_.span() + SearchBuffer::kContext + kPilotBatch + longest_hop);
    search();
    buffer_.push_silence(most_arrival_);
}

void BurstFinder::forget_old_samples() {
    int64_t needed = searched_;
    for (const auto& trailing : longer_syncs_) needed = std::min(needed, trailing.next);
    for (const auto& trailing : pilots_) needed = std::min(needed, trailing.next);
    while (!candidates_.empty() && candidates_.front().delivered &&
           candidates_.front().position + most_arrival_ + lookback_ < needed)
        candidates_.pop_front();
    for (const Candidate& candidate : candidates_)
        if (!candidate.delivered) needed = std::min(needed, candidate.position);
    buffer_.forget_before(needed - lookback_);
}

void BurstFinder::search() {
    while (const int64_t positions = level_next_span()) {
        search_sync(detector_, searched_ + detector_.sync_samples(), positions);
        searched_ += positions;
        identify_candidates();
        for (auto& trailing : longer_syncs_) search_longer_sync(trailing);
        for (auto& trailing : pilots_) search_pilots(trailing);
    }
}

// Returns how many positions the span lets the detector try, or 0 to wait for more samples. It
// does not wait while a whole burst could be in what has come.
size_t BurstFinder::level_next_span() {
    const int64_t span = detector_.span(), sync = detector_.sync_samples(),
                  available = end() - searched_;
    const bool unidentified = !candidates_.empty() && !candidates_.back().identity;
    const bool overdue = available >= sync + least_arrival_ ||
                         (unidentified && end() >= candidates_.back().position + least_arrival_);
    if (available < span && !overdue) return 0;

    const int64_t count = std::min(span, available) / kLevellingRun * kLevellingRun;
    if (count <= sync) return 0;
    if (buffer_.level(searched_, count,
                      span - count + kSureTail)) {  // a signature is read that far
        if (available < span + SearchBuffer::kContext && !overdue) return 0;
        buffer_.excise(searched_, count);
    }
    return count - sync;
}

void BurstFinder::search_sync(Detector& detector, int64_t first, int64_t count) {
    const int64_t sync = detector.sync_samples();
    const bool strong_only = all_strong_ && inside_known_burst(first, count);
    for (const Detection& found :
         detector.search(levelled_at(first - sync), count, swapped_, strong_only))
        keep_if_strongest({found, first + found.position, sync});
}

bool BurstFinder::inside_known_burst(int64_t first, int64_t count) const {
    return std::any_of(candidates_.rbegin(), candidates_.rend(), [&](const Candidate& known) {
        return known.identity && known.identity->confirmed && first > known.position + kPeakWidth &&
               first + count <= known.position + body_samples(format(known.identity->code));
    });
}

// Detections whose sync words overlap are one burst, its echoes and its side lobes.
void BurstFinder::keep_if_strongest(const Candidate& found) {
    const auto overlaps = [&](const Candidate& known) {
        return found.position - found.sync < known.position &&
               known.position - known.sync < found.position;
    };
    const auto prevails = [&](const Candidate& known) {
        return overlaps(known) &&
               (known.delivered || known.detection.strength >= found.detection.strength);
    };
    if (std::any_of(candidates_.begin(), candidates_.end(), prevails)) return;
    candidates_.erase(std::remove_if(candidates_.begin(), candidates_.end(), overlaps),
                      candidates_.end());
    insert(found);
}

void BurstFinder::identify_candidates() {
    for (auto candidate = candidates_.begin(); candidate != candidates_.end();) {
        if (!candidate->identity) {
            const int64_t levelled = searched_ + detector_.sync_samples();
            if (levelled < candidate->position + int64_t(ReceivedSignature::reach()) - kSureTail)
                return;
            const auto identity =
                identifier_.identify(levelled_at(candidate->position), candidate->detection);
            if (candidate->detection.strength <= kCertainStrength && !identity.confirmed) {
                candidate = candidates_.erase(candidate);
                continue;
            }
            candidate->identity = identity;
            swapped_ = candidate->detection.swapped;
            if (identity.confirmed) {
                identifier_.note_heard(identity.code);
                listen_for_pilots(identity.code, candidate->position);
            }
        }
        ++candidate;
    }
}

void BurstFinder::listen_for_pilots(size_t code, int64_t from) {
    const auto alike = std::find_if(pilots_.begin(), pilots_.end(), [&](const auto& trailing) {
        return format(trailing.code).codeword_length() == format(code).codeword_length() &&
               format(trailing.code).sync_symbols() == format(code).sync_symbols();
    });
    if (alike != pilots_.end()) {
        alike->code = code;
        std::rotate(pilots_.begin(), alike, alike + 1);
    } else if (PilotDetector::can_find(format(code))) {
        pilots_.push_front({PilotDetector(format(code)), code, from});
        if (pilots_.size() > kPilotSearches) pilots_.pop_back();
    }
}

// Calls search(first, count) for the positions before `last`. For each candidate it leaves out
// those from skip_from(candidate), if that has a value, to where the next burst could be. It waits
// for a whole `batch`, unless such a stretch follows.
template <class Kind, class SkipFrom, class Search>
void BurstFinder::search_gaps(TrailingSearch<Kind>& trailing, int64_t last, int64_t batch,
                              SkipFrom skip_from, Search search) {
    while (true) {
        int64_t stop = trailing.next + batch;
        for (const Candidate& known : candidates_) {
            const std::optional<int64_t> from = known.identity ? skip_from(known) : std::nullopt;
            if (!from) continue;
            if (*from > trailing.next) {
                stop = std::min(stop, *from);
                break;
            }
            const int64_t over = known.position + body_samples(format(known.identity->code));
            trailing.next = std::max(trailing.next, over + sync_samples(format(trailing.code)));
            stop = trailing.next + batch;
        }
        if (stop > last) return;
        const int64_t first = std::exchange(trailing.next, stop);
        search(first, stop - first);
    }
}

// The first position at which a burst of `code` would run into a known one.
int64_t BurstFinder::first_overlap(size_t code, const Candidate& known) const {
    return known.position - sync_samples(format(known.identity->code)) - body_samples(format(code));
}

void BurstFinder::search_longer_sync(TrailingSearch<Detector>& trailing) {
    const int64_t sync = trailing.detector.sync_samples();
    const auto skip_from = [&](const Candidate& known) -> std::optional<int64_t> {
        if (!known.identity->confirmed) return std::nullopt;
        // A sync word of this length is still searched, since all of it gives a better frequency.
        if (sync_samples(format(known.identity->code)) == sync) return known.position + kPeakWidth;
        return first_overlap(trailing.code, known);
    };
    search_gaps(
        trailing, searched_, trailing.detector.hop(), skip_from,
        [&](int64_t first, int64_t count) { search_sync(trailing.detector, first, count); });
    identify_candidates();
}

void BurstFinder::search_pilots(TrailingSearch<PilotDetector>& trailing) {
    const int64_t sync = sync_samples(format(trailing.code));
    const auto skip_from = [&](const Candidate& known) {
        return known.sync > 0 ? std::optional(first_overlap(trailing.code, known)) : std::nullopt;
    };
    search_gaps(
        trailing, searched_ + sync - int64_t(trailing.detector.reach()), kPilotBatch, skip_from,
        [&](int64_t first, int64_t count) {
            const auto found = trailing.detector.search(levelled_at(first - sync), count, swapped_);
            if (!found) return;
            const int64_t position = first + found->position;
            keep_unless_side_lobe(
                {*found, position, 0,
                 identifier_.identify_among_alike(levelled_at(position), *found, trailing.code)});
        });
}

// Half of the pilots' products match again every two pilots, which now and then passes the test.
// So do the pilots of another length of codeword, if their spacing is nearly the same.
void BurstFinder::keep_unless_side_lobe(const Candidate& found) {
    const BurstFormat& ours = format(found.identity->code);
    for (auto known = candidates_.begin(); known != candidates_.end(); ++known) {
        if (known->sync > 0) continue;
        const BurstFormat& theirs = format(known->identity->code);
        const int64_t distance = found.position - known->position;
        if (distance <= -sync_samples(ours) || distance >= 2 * int64_t(theirs.codeword_length()))
            continue;
        if (known->detection.strength > found.detection.strength) return;
        if (distance >= sync_samples(ours)) continue;
        if (!known->delivered) {
            candidates_.erase(known);
            break;
        }
        if (theirs.codeword_length() == ours.codeword_length()) return;
    }
    insert(found);
}

void BurstFinder::insert(const Candidate& found) {
    const auto later = [&](const Candidate& known) { return known.position > found.position; };
    candidates_.insert(std::find_if(candidates_.begin(), candidates_.end(), later), found);
}

// In the order in which they end, so that none waits behind a longer one that was cut off.
std::optional<Burst> BurstFinder::next() {
    Candidate* candidate = nullptr;
    const auto due = [&](const Candidate& each) {
        return each.position +
               (each.identity->other_signature ? 0 : arrival(format(each.identity->code)));
    };
    for (Candidate& each : candidates_) {
        if (!each.identity) break;
        if (!each.delivered && (!candidate || due(each) < due(*candidate))) candidate = &each;
    }
    if (!candidate) return std::nullopt;
    const bool whole = end() >= candidate->position + arrival(format(candidate->identity->code));
    const bool strongest = searched_ >= candidate->position;
    if (!whole && !(candidate->identity->other_signature && strongest)) return std::nullopt;

    candidate->delivered = true;
    Burst burst = cut_out(*candidate);
    burst.first_swapped = candidate->detection.swapped && !std::exchange(ever_swapped_, true);
    return burst;
}

Burst BurstFinder::cut_out(const Candidate& candidate) const {
    Burst burst;
    burst.code = candidate.identity->code;
    burst.doubtful = candidate.detection.doubtful;
    burst.other_signature = candidate.identity->other_signature;
    const BurstFormat& ours = format(burst.code);
    const int64_t start = candidate.position - sync_samples(ours);
    burst.frequency = candidate.detection.frequency;
    burst.reception.sample = std::max<int64_t>(0, (start - 2 * kPulseReach) * sps_ / 2);
    burst.reception.frequency_offset = burst.frequency / sps_;
    if (burst.other_signature) return burst;

    burst.start = timing_margin(ours.symbols()) + std::clamp<int64_t>(start, 0, kLeadIn);
    // With room for the synchroniser to pad it.
    burst.samples.reserve(burst.start + 2 * ours.symbols() + timing_margin(ours.symbols()));
    burst.samples.assign(buffer_.raw_at(start - burst.start),
                         buffer_.raw_at(candidate.position + arrival(ours)));
    if (candidate.detection.swapped) conjugate(burst.samples);
    return burst;
}

}  // namespace sparc
