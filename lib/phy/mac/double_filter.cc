#include "phy/mac/double_filter.h"

#include <algorithm>

#include "phy/mac/same_sender.h"

namespace sparc {
namespace {

// Frames. The first takes 3 MB, and outlasts an echo from the moon at 25,000 frames a second.
constexpr size_t kMostUnique = 1 << 16, kMostCounted = 256;

// An echo that does not overlap its burst starts so soon after it, and is so much weaker.
constexpr int64_t kSoon = 8192;  // symbols
constexpr double kWeakerDb = 3;

bool looks_like_echo(const Reception& first, const Reception& copy) {
    if (first.sps == 0) return false;  // nothing was measured
    if (same_start(first.sample, copy.sample, first.sps)) return true;
    if (!same_carrier(first.frequency_offset * first.sps, copy.frequency_offset * first.sps))
        return false;
    const int64_t apart = std::abs(copy.sample - first.sample);
    // A sender's next burst can follow at once, and a little early by its clock.
    const bool overlaps = apart < first.length - first.length / 256 - kDelaySpread * first.sps;
    return overlaps ||
           (apart < first.length + kSoon * first.sps && copy.level_db < first.level_db - kWeakerDb);
}

}  // namespace

bool DoubleFilter::is_double(const Frame& frame, const Reception& reception) {
    const uint64_t print = fingerprint(frame);
    if (is_random(frame.header.sequence)) {
        if (!unique_.insert(print).second) return true;
        unique_by_age_.push_back(print);
        if (unique_.size() > kMostUnique) {
            unique_.erase(unique_by_age_.front());
            unique_by_age_.pop_front();
        }
        return false;
    }
    const auto is_original = [&](const Counted& each) {
        return each.fingerprint == print && looks_like_echo(each.reception, reception);
    };
    if (std::any_of(counted_.begin(), counted_.end(), is_original)) return true;
    counted_.push_back({print, frame.header.sequence, reception});
    if (counted_.size() > kMostCounted) counted_.pop_front();
    return false;
}

bool DoubleFilter::has_counted(const Frame& frame) const {
    return std::any_of(counted_.begin(), counted_.end(), [&](const Counted& each) {
        return each.sequence == frame.header.sequence && each.fingerprint == fingerprint(frame);
    });
}

void DoubleFilter::forget(uint32_t sequence, size_t frames) {
    const auto among = [&](const Counted& each) {
        return sequence_less(each.sequence, sequence) < frames;
    };
    counted_.erase(std::remove_if(counted_.begin(), counted_.end(), among), counted_.end());
}

}  // namespace sparc
