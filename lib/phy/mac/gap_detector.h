#pragma once

#include <deque>
#include <utility>
#include <vector>

#include "phy/mac/link_event.h"

namespace sparc {

// Tells lost frames from senders that take turns, although no frame names its sender.
//
// It follows one sequence for each sender. Those that began at random lie far apart, so a jump in
// one is a gap at once. Those that count from 0 lie close. There a jump that is long, and that no
// failed bursts explain, may be a new sender. It is held back, and dropped if the old one goes on.
class GapDetector {
public:
    using Events = std::vector<LinkEvent>;

    // `burst_samples` is the least time between two frames of a sender, or 0 if that is not known.
    explicit GapDetector(int64_t burst_samples = 0) : burst_samples_(burst_samples) {}

    void note_lost_bursts(size_t count) { lost_bursts_ += count; }

    // Both add the gaps that are now certain to `events`. A `repeated` frame has come before.
    void push(uint32_t sequence, bool repeated, const Reception& reception, Events& events);
    void finish(Events& events);

private:
    struct Sender {
        uint32_t expected;
        Reception last;
        uint64_t lost_bursts;  // the total at its last frame
    };
    struct Jump {
        Sender from;
        LinkEvent gap;
        uint64_t frame;  // the total when it was seen
    };

    std::deque<Jump>::iterator jump_over(uint32_t sequence);
    bool take_if_late(uint32_t sequence);
    bool is_expected(uint32_t sequence) const;
    bool is_sent_again(uint32_t sequence, bool repeated) const;
    void undo_jump_over(uint32_t sequence);
    void report(const LinkEvent& gap, Events& events);

    int64_t burst_samples_;
    uint64_t frames_ = 0, lost_bursts_ = 0;
    std::deque<Sender> senders_;  // the last heard first
    std::deque<Jump> jumps_;      // the oldest first
    // The first number and the size of the latest gaps.
    std::deque<std::pair<uint32_t, size_t>> reported_;
};

}  // namespace sparc
