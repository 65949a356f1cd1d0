#include "phy/rx/search/candidates.h"

#include <algorithm>

namespace sparc {

namespace {

bool is_confirmed(const Candidate& known) {
    return known.identity && known.identity->confirmed;
}

bool covers(const Candidate& known, int64_t first, int64_t count) {
    return is_confirmed(known) && first > known.position + kPeakWidth &&
           first + count <= known.position + known.extent().body;
}

}  // namespace

// Detections whose sync words overlap are one burst, its echoes and its side lobes.
void Candidates::add_by_sync(const Candidate& found) {
    const auto overlaps = [&](const Candidate& known) {
        return found.position - found.sync < known.position &&
               known.position - known.sync < found.position;
    };
    const auto prevails = [&](const Candidate& known) {
        return overlaps(known) &&
               (known.delivered || known.detection.strength >= found.detection.strength);
    };
    if (std::any_of(begin(), end(), prevails)) return;
    erase(std::remove_if(begin(), end(), overlaps), end());
    add(found);
}

// Half of the pilots' products match again every two pilots, which now and then passes the test.
// So do the pilots of another length of codeword, if their spacing is nearly the same.
void Candidates::add_by_pilots(const Candidate& found) {
    const Extent& ours = found.extent();
    for (auto known = begin(); known != end(); ++known) {
        if (known->sync > 0) continue;
        const int64_t distance = found.position - known->position;
        if (distance <= -ours.sync || distance >= known->extent().codeword) continue;
        if (known->detection.strength > found.detection.strength) return;
        if (distance >= ours.sync) continue;
        if (!known->delivered) {
            erase(known);
            break;
        }
        if (known->extent().codeword == ours.codeword) return;
    }
    add(found);
}

void Candidates::add(const Candidate& found) {
    const auto later = [&](const Candidate& known) { return known.position > found.position; };
    insert(std::find_if(begin(), end(), later), found);
}

bool Candidates::cover(int64_t first, int64_t count) const {
    return std::any_of(rbegin(), rend(),
                       [&](const Candidate& known) { return covers(known, first, count); });
}

Candidate* Candidates::sole_cover(int64_t first, int64_t count) {
    return !empty() && covers(back(), first, count) && !back().overlapped ? &back() : nullptr;
}

void Candidates::mark_overlaps(Candidate& confirmed) {
    const auto starts_before_end = [](const Candidate& a, const Candidate& b) {
        return a.position - a.extent().sync < b.position + b.extent().least_body;
    };
    for (Candidate& other : *this)
        if (&other != &confirmed && is_confirmed(other) && starts_before_end(confirmed, other) &&
            starts_before_end(other, confirmed))
            confirmed.overlapped = other.overlapped = true;
}

Candidate* Candidates::next_due() {
    const auto due = [](const Candidate& each) {
        return each.position + (each.identity->other_signature ? 0 : each.extent().arrival);
    };
    Candidate* next = nullptr;
    for (Candidate& each : *this) {
        if (!each.identity) break;
        if (!each.delivered && (!next || due(each) < due(*next))) next = &each;
    }
    return next;
}

void Candidates::forget_before(int64_t position) {
    while (!empty() && front().delivered && front().position < position) pop_front();
}

}  // namespace sparc
