#include "phy/rx/search/search_buffer.h"

#include <algorithm>

#include "phy/rx/clean/canceller.h"
#include "phy/rx/clean/leveller.h"

namespace sparc {

// The search can afford wide notches, and short segments need little around what they clean.
SearchBuffer::SearchBuffer(int sps, int64_t lookback)
    : decimator_(sps),
      excisor_(2 * kContext),
      raw_(lookback),
      levelled_(lookback),
      origin_(-lookback) {}

void SearchBuffer::forget_before(int64_t sample) {
    const int64_t unneeded = sample - origin_;
    if (unneeded < int64_t(raw_.size()) / 2) return;  // so each sample moves once
    for (Samples* samples : {&raw_, &levelled_})
        samples->erase(samples->begin(), samples->begin() + unneeded);
    origin_ += unneeded;
}

void SearchBuffer::level(int64_t first, int64_t count, int64_t padding) {
    levelled_.resize(first - origin_ + count + padding);
    Sample* levelled = &levelled_[first - origin_];
    sparc::level(levelled, raw_at(first), count);
    zero(levelled + count, padding);
}

void SearchBuffer::excise(int64_t first, int64_t count, int64_t end, bool moving_too) {
    if (!(interference(levelled_at(first), count) > kMuchInterference)) return;
    const int64_t before = std::min(first, kContext);
    const Sample *from = raw_at(first - before),
                 *to = raw_at(std::min(first + count + kContext, end));
    Sample* const levelled = &levelled_[first - origin_];
    Samples cleaned(from, to);
    if (excisor_.excise(cleaned)) sparc::level(levelled, &cleaned[before], count);
    if (!moving_too) return;
    const float left = interference(levelled, count);
    if (left <= kMuchInterference) return;

    cleaned.assign(from, to);
    if (!cancel_moving_tone(cleaned, excisor_)) return;
    excisor_.excise(cleaned);
    sparc::level(&cleaned[before], &cleaned[before], count);
    if (interference(&cleaned[before], count) < left)
        std::copy_n(&cleaned[before], count, levelled);
}

}  // namespace sparc
