#pragma once

#include <deque>
#include <unordered_set>

#include "phy/mac/link_event.h"

namespace sparc {

// Tells a frame that has come before: as an echo, or as an image of itself on another carrier.
//
// A number that began at random makes a frame unique, so any copy is a double. Senders that count
// from 0 can make the same frame, so there a copy is a double only if it looks like an echo.
class DoubleFilter {
public:
    // Remembers the frame if it is none.
    bool is_double(const Frame& frame, const Reception& reception);

    // Whether it remembers this very frame, among those that were counted from 0.
    bool has_counted(const Frame& frame) const;

    // Lets the echoes of these frames pass, if they were counted from 0.
    void forget(uint32_t sequence, size_t frames);

private:
    struct Counted {
        uint64_t fingerprint;
        uint32_t sequence;
        Reception reception;
    };

    std::unordered_set<uint64_t> unique_;
    std::deque<uint64_t> unique_by_age_;
    std::deque<Counted> counted_;
};

}  // namespace sparc
