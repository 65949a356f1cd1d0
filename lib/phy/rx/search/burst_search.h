#pragma once

#include <deque>
#include <vector>

#include "phy/rx/search/candidates.h"
#include "phy/rx/search/pilot_detector.h"
#include "phy/rx/search/search_buffer.h"

namespace sparc {

// Runs the detectors along a stream, and has what they find identified.
//
// Every sync word ends in the shortest, so the search for that one finds strong bursts of any code,
// and runs wherever an Occupant does not rule them out. Searches for longer words, and for the
// pilots of the codes heard lately, trail behind it and skip the bursts that are known. If no weak
// burst could be decoded, the first search saves effort there too.
class BurstSearch {
public:
    // `buffer` and `candidates` must outlive it.
    BurstSearch(std::vector<BurstFormat> formats, double max_ramp, Sensitivity sensitivity,
                SearchBuffer& buffer, Candidates& candidates);

    // The next step() needs the buffer's samples before this one, and reads no others.
    int64_t due() const;
    void step();

    const BurstFormat& format(size_t code) const { return identifier_.formats()[code]; }

    // No shortest sync word that starts before this is still to find.
    int64_t front() const { return front_; }

    // Every search has passed this position.
    int64_t rear() const;

    // How many samples rear() may lag behind the buffer's end.
    size_t lag() const;

private:
    template <class Kind>
    struct Trailing {
        Kind detector;
        size_t code;   // the shortest with that sync word, or the last heard with those pilots
        int64_t next;  // every position before this has been tried
    };

    int64_t step_samples(int64_t end) const;
    bool pass_over_occupant(int64_t end);
    void search_front(int64_t end);
    void search_sync(Detector& detector, int64_t first, int64_t count);
    void identify_candidates();
    void listen_for_pilots(size_t code, int64_t from);
    template <class Kind, class SkipFrom, class Search>
    void search_gaps(Trailing<Kind>& trailing, int64_t last, int64_t batch, SkipFrom skip_from,
                     Search search);
    void search_longer_sync(Trailing<Detector>& trailing);
    void search_pilots(Trailing<PilotDetector>& trailing);

    SearchBuffer& buffer_;
    Candidates& candidates_;
    CodeIdentifier identifier_;
    int64_t least_arrival_ = INT64_MAX;
    bool all_strong_ = true;  // every code has Detector::kStrongRate or more
    Detector detector_;       // of the shortest sync word
    std::vector<Trailing<Detector>> longer_syncs_;
    std::deque<Trailing<PilotDetector>> pilots_;  // the last heard first
    int64_t front_ = 0;
    bool swapped_ = false;  // as the last burst had I and Q
};

}  // namespace sparc
