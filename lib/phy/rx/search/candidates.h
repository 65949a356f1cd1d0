#pragma once

#include <deque>
#include <optional>

#include "phy/mac/same_sender.h"
#include "phy/rx/search/code_identifier.h"
#include "phy/rx/search/occupant.h"

namespace sparc {

// Samples by which two detectors may differ on one burst: the reach of its echoes.
constexpr int64_t kPeakWidth = 2 * kDelaySpread;

struct Candidate {
    Detection detection;
    int64_t position;  // of its signature's first symbol, where all sync words end
    int64_t sync;      // samples of the sync word that it was found by; 0 if by pilots
    std::optional<CodeIdentifier::Identity> identity{};  // once its signature is in
    std::optional<Occupant> occupant{};                  // once a search step lies within it
    bool overlapped = false, delivered = false;

    const Extent& extent() const { return identity->extent; }
};

// The bursts that have been detected, by position, each of them once.
class Candidates : private std::deque<Candidate> {
public:
    using deque::begin, deque::end, deque::back, deque::empty, deque::erase;

    void add_by_sync(const Candidate& found);
    void add_by_pilots(const Candidate& found);

    // Whether these positions lie within a burst whose signature is confirmed.
    bool cover(int64_t first, int64_t count) const;
    // That burst, if there is no sign of another since it began.
    Candidate* sole_cover(int64_t first, int64_t count);
    // For a burst whose signature has just been confirmed, and those that share some of its time.
    void mark_overlaps(Candidate& confirmed);

    // Of those identified and not delivered, the one that ends first. So none waits behind a
    // longer one that was cut off.
    Candidate* next_due();

    // Drops the delivered ones before `position`.
    void forget_before(int64_t position);

private:
    void add(const Candidate& found);
};

}  // namespace sparc
