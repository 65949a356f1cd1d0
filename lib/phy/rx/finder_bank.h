#pragma once

#include <deque>

#include "phy/rx/burst_finder.h"

namespace sparc {

// Finds bursts further off tune than one BurstFinder can: it cuts the band into overlapping
// channels, runs a finder on each, and keeps the best sighting of each burst.
class FinderBank {
public:
    // `reach` is in cycles per symbol. Within a finder's own, there is just that one.
    FinderBank(const std::vector<BurstFormat>& formats, int sps, double reach, double max_ramp);

    // As in BurstFinder.
    void push(const Sample* samples, size_t count);
    void finish();
    std::optional<Burst> next();
    std::vector<Span> arriving() const;
    int64_t earliest() const;

private:
    struct Channel {
        Channel(const std::vector<BurstFormat>& formats, int sps, double max_ramp, double centre)
            : finder(formats, sps, max_ramp), centre(centre) {}

        BurstFinder finder;
        double centre;     // cycles per symbol
        double phase = 0;  // of its oscillator, in cycles
    };

    struct Sighting {
        double channel;
        Span span;
        float power;
    };

    void gather();
    bool seen_already(const Sighting& sighting, bool by_pilots) const;

    int sps_;
    std::deque<Channel> channels_;
    Samples shifted_;
    std::deque<Sighting> recent_;
    std::deque<Burst> ready_;
};

}  // namespace sparc
