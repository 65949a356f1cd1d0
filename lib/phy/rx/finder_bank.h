#pragma once

#include <cmath>
#include <deque>

#include "phy/mac/same_sender.h"
#include "phy/rx/burst_finder.h"

namespace sparc {

inline bool same_burst(const Span& a, const Span& b, int sps) {
    return same_start(a.start, b.start, sps) && same_carrier(a.frequency, b.frequency);
}

// A change in what a search knows: a burst has begun, or has arrived whole.
struct Finding {
    int64_t time;                // see BurstFinder::time()
    std::optional<Burst> burst;  // if one has arrived
    std::vector<Span>
        arriving;  // those whose signatures are confirmed, and which are still to come
};

// Finds bursts further off tune than one BurstFinder can: it cuts the band into overlapping
// channels, runs a finder on each, and keeps the best detection of each burst.
class FinderBank {
public:
    // `reach` is in cycles per symbol. Within a finder's own, there is just that one.
    // It leaves out the channels that lie wholly below `lowest` or above `highest`.
    FinderBank(const std::vector<BurstFormat>& formats, int sps, double reach, double max_ramp,
               Sensitivity sensitivity, double lowest = -HUGE_VAL, double highest = HUGE_VAL);

    // In the order of their times. Once there is none, the next will be later than end().
    std::optional<Finding> next();

    // As in BurstFinder.
    void push(const Sample* samples, size_t count);
    void finish();
    int64_t end() const { return channels_[0].finder.end(); }
    int64_t earliest() const;

private:
    struct Channel {
        BurstFinder finder;
        Samples oscillator;  // whole periods of its centre frequency

        Channel(const std::vector<BurstFormat>& formats, int sps, double max_ramp, double centre,
                bool wide, Sensitivity sensitivity);
    };

    std::vector<Span> arriving() const;
    bool accept(const Channel& channel, const Burst& burst);

    int sps_;
    bool wide_;
    std::deque<Channel> channels_;
    Samples shifted_;
    size_t phase_ = 0;  // the next sample's place in the oscillators
    std::deque<std::pair<const Channel*, Span>> accepted_;
};

}  // namespace sparc
