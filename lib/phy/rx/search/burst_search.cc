#include "phy/rx/search/burst_search.h"

#include <algorithm>
#include <map>
#include <utility>

#include "phy/rx/clean/leveller.h"

namespace sparc {
namespace {

// A strength on noise is about exponential, so this is e^9 times rarer than the detector's
// threshold. A weaker detection needs the signature's support.
constexpr float kCertainStrength = 34;

// Positions that the pilot search takes at once: well under any burst that has pilots enough.
constexpr int64_t kPilotBatch = 2048;

// Lengths of codeword whose pilots are looked for. Each costs a search of every unexplained signal.
constexpr size_t kPilotSearches = 3;

// The code of the shortest burst for each length of sync word, by that length.
std::map<size_t, size_t> shortest_by_sync(const std::vector<BurstFormat>& formats) {
    std::map<size_t, size_t> codes;
    for (size_t code = 0; code < formats.size(); ++code) {
        size_t& shortest = codes.try_emplace(formats[code].sync_symbols(), code).first->second;
        if (formats[code].symbols() < formats[shortest].symbols()) shortest = code;
    }
    return codes;
}

// The first position at which a burst would run into a known one.
int64_t first_overlap(const Extent& burst, const Candidate& known) {
    return known.position - known.extent().sync - burst.least_body;
}

}  // namespace

BurstSearch::BurstSearch(std::vector<BurstFormat> formats, double max_ramp, Sensitivity sensitivity,
                         SearchBuffer& buffer, Candidates& candidates)
    : buffer_(buffer),
      candidates_(candidates),
      identifier_(std::move(formats)),
      detector_(format(shortest_by_sync(identifier_.formats()).begin()->second), max_ramp,
                sensitivity) {
    for (const BurstFormat& each : identifier_.formats()) {
        all_strong_ &= each.rate() >= Detector::kStrongRate;
        least_arrival_ = std::min(least_arrival_, Extent(each).arrival);
    }
    for (const auto& [symbols, code] : shortest_by_sync(identifier_.formats())) {
        if (2 * symbols > detector_.sync_samples())
            longer_syncs_.push_back(
                {Detector(format(code), max_ramp, sensitivity), code, Extent(format(code)).sync});
    }
    listen_for_pilots(0, Extent(format(0)).sync);
}

// It waits for a whole span and the excisor's context, unless a burst could end before that. By a
// burst's end it has to be identified, and every sync word that overlaps its own has to be tried.
int64_t BurstSearch::due() const {
    const int64_t untried = front_ + detector_.sync_samples();
    int64_t first_unsettled = untried;
    for (const Candidate& each : candidates_)
        if (!each.identity || each.position > front_)
            first_unsettled = std::min(first_unsettled, each.position);
    return std::clamp<int64_t>(first_unsettled + least_arrival_, untried + kLevellingRun,
                               front_ + detector_.span() + SearchBuffer::kContext);
}

void BurstSearch::step() {
    const int64_t end = due();
    if (!pass_over_occupant(end)) search_front(end);
    identify_candidates();
    for (auto& trailing : longer_syncs_) search_longer_sync(trailing);
    for (auto& trailing : pilots_) search_pilots(trailing);
}

// The samples that a step takes from the front: whole runs of the leveller, before `end`.
int64_t BurstSearch::step_samples(int64_t end) const {
    return std::min<int64_t>(detector_.span(), end - front_) / kLevellingRun * kLevellingRun;
}

// Moves the front on without a search, if it is within a lone burst that goes on as it began.
bool BurstSearch::pass_over_occupant(int64_t end) {
    const int64_t sync = detector_.sync_samples(), first = front_ + sync;
    const int64_t positions = step_samples(end - Occupant::kReach) - sync;
    Candidate* const burst = candidates_.sole_cover(first, positions + Occupant::kReach);
    if (!burst || positions <= 0) return false;
    if (!burst->occupant) burst->occupant.emplace(buffer_.raw_at(burst->position));
    if (!burst->occupant->is_alone(buffer_.raw_at(first), positions)) return false;
    buffer_.level(front_, positions, sync + kSureTail);  // the trailing searches may read it
    front_ += positions;
    return true;
}

void BurstSearch::search_front(int64_t end) {
    const int64_t sync = detector_.sync_samples(), count = step_samples(end);
    buffer_.level(front_, count,
                  detector_.span() - count + kSureTail);  // a signature is read that far
    // Inside a burst, what looks like a moving tone is more often the colour of its echoes.
    buffer_.excise(front_, count, end, !candidates_.cover(front_, count));
    search_sync(detector_, front_ + sync, count - sync);
    front_ += count - sync;
}

int64_t BurstSearch::rear() const {
    int64_t rear = front_;
    for (const auto& trailing : longer_syncs_) rear = std::min(rear, trailing.next);
    for (const auto& trailing : pilots_) rear = std::min(rear, trailing.next);
    return rear;
}

size_t BurstSearch::lag() const {
    const size_t longest_hop = longer_syncs_.empty() ? 0 : longer_syncs_.back().detector.hop();
    return 2 * detector_.span() + SearchBuffer::kContext + kPilotBatch + longest_hop;
}

void BurstSearch::search_sync(Detector& detector, int64_t first, int64_t count) {
    const int64_t sync = detector.sync_samples();
    const bool strong_only = all_strong_ && candidates_.cover(first, count);
    for (const Detection& found :
         detector.search(buffer_.levelled_at(first - sync), count, swapped_, strong_only))
        candidates_.add_by_sync({found, first + found.position, sync});
}

void BurstSearch::identify_candidates() {
    for (auto candidate = candidates_.begin(); candidate != candidates_.end();) {
        if (!candidate->identity) {
            // A long sync word is found by its middle, from which a clock offset moves its end.
            const int64_t slip = kMaxClockOffset * candidate->sync;
            const int64_t levelled = front_ + detector_.sync_samples() - slip;
            if (levelled < candidate->position + int64_t(ReceivedSignature::reach()) - kSureTail)
                return;
            const auto identity = identifier_.identify(buffer_.levelled_at(candidate->position),
                                                       candidate->detection, slip);
            if (candidate->detection.strength <= kCertainStrength && !identity.confirmed) {
                candidate = candidates_.erase(candidate);
                continue;
            }
            candidate->identity = identity;
            swapped_ = candidate->detection.swapped;
            if (identity.confirmed) {
                candidates_.mark_overlaps(*candidate);
                identifier_.note_heard(identity.code);
                listen_for_pilots(identity.code, candidate->position);
            }
        }
        ++candidate;
    }
}

void BurstSearch::listen_for_pilots(size_t code, int64_t from) {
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
void BurstSearch::search_gaps(Trailing<Kind>& trailing, int64_t last, int64_t batch,
                              SkipFrom skip_from, Search search) {
    const int64_t sync = Extent(format(trailing.code)).sync;
    while (true) {
        int64_t stop = trailing.next + batch;
        for (const Candidate& known : candidates_) {
            const std::optional<int64_t> from = known.identity ? skip_from(known) : std::nullopt;
            if (!from) continue;
            if (*from > trailing.next) {
                stop = std::min(stop, *from);
                break;
            }
            trailing.next =
                std::max(trailing.next, known.position + known.extent().least_body + sync);
            stop = trailing.next + batch;
        }
        if (stop > last) return;
        const int64_t first = std::exchange(trailing.next, stop);
        search(first, stop - first);
    }
}

void BurstSearch::search_longer_sync(Trailing<Detector>& trailing) {
    const Extent sought = format(trailing.code);
    const auto skip_from = [&](const Candidate& known) -> std::optional<int64_t> {
        if (!known.identity->confirmed) return std::nullopt;
        // A sync word of this length is still searched, since all of it gives a better frequency.
        if (known.extent().sync == sought.sync) return known.position + kPeakWidth;
        return first_overlap(sought, known);
    };
    search_gaps(
        trailing, front_, trailing.detector.hop(), skip_from,
        [&](int64_t first, int64_t count) { search_sync(trailing.detector, first, count); });
    identify_candidates();
}

void BurstSearch::search_pilots(Trailing<PilotDetector>& trailing) {
    const Extent sought = format(trailing.code);
    const auto skip_from = [&](const Candidate& known) {
        return known.sync > 0 ? std::optional(first_overlap(sought, known)) : std::nullopt;
    };
    const auto search = [&](int64_t first, int64_t count) {
        const auto found =
            trailing.detector.search(buffer_.levelled_at(first - sought.sync), count, swapped_);
        if (!found) return;
        const int64_t position = first + found->position;
        const auto identity =
            identifier_.identify_among_alike(buffer_.levelled_at(position), *found, trailing.code);
        candidates_.add_by_pilots({*found, position, 0, identity});
    };
    const int64_t last = front_ + sought.sync - int64_t(trailing.detector.reach());
    search_gaps(trailing, last, kPilotBatch, skip_from, search);
}

}  // namespace sparc
