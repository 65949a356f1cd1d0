#pragma once

#include <optional>
#include <vector>

#include "phy/rx/burst.h"
#include "phy/rx/search/burst_search.h"

namespace sparc {

// Cuts bursts out of a stream. The search goes on inside each burst, so one that is cut short does
// not hide the next. A burst comes out once its own samples are in, whatever follows. Memory is
// about two bursts plus the last push, if all steps are taken between pushes.
//
// Each step is due at a position in the stream, and reads nothing beyond that. So what it finds
// does not depend on how the stream is cut into pushes.
class BurstFinder {
public:
    // `max_ramp` is how fast a carrier may move, in cycles per symbol squared. In a bank, `centre`
    // is the channel's frequency in cycles per symbol, and spans get their power.
    BurstFinder(const std::vector<BurstFormat>& formats, int sps, double max_ramp = 0,
                std::optional<double> centre = {},
                Sensitivity sensitivity = Sensitivity::kDecodable);
    BurstFinder(const BurstFinder&) = delete;

    void push(const Sample* samples, size_t count);

    // Ends the stream with enough silence for every burst in it to come out of next().
    void finish();

    // Takes steps until a burst comes out or the samples run out.
    std::optional<Burst> next();

    // The time at which the next step is due, and the time that the stream has reached. Times are
    // in input samples, less kSureTail, so that a burst is due at the end of its span.
    int64_t time() const { return time_of(due_); }
    int64_t end() const { return time_of(buffer_.end()); }

    struct Step {
        std::optional<Burst> burst;
        bool waiting_changed;
    };
    // Only if time() is not beyond end().
    Step step();

    // The bursts that are identified and still to come out, without their samples.
    const std::vector<Burst>& waiting() const { return waiting_; }

    // No burst that is still to come out starts before this input sample.
    int64_t earliest() const { return first_needed() * sps_ / 2; }

private:
    int64_t time_of(int64_t sample) const { return (sample - kSureTail) * sps_ / 2; }
    int64_t first_needed() const;
    void schedule();
    bool list_waiting();
    Burst describe(const Candidate& candidate) const;
    Burst cut_out(const Candidate& candidate) const;

    int sps_;
    double max_ramp_;
    std::optional<double> centre_;
    int64_t lookback_, most_arrival_;  // samples before and after a position that any burst needs
    SearchBuffer buffer_;
    Candidates candidates_;  // they stay until all searches have passed
    BurstSearch search_;
    int64_t search_end_ = INT64_MAX;  // once the stream has ended
    int64_t now_ = 0, due_ = 0;       // the buffer's end for the last step, and for the next
    bool search_is_next_ = true;      // or else a burst comes out
    std::vector<Burst> waiting_;
};

}  // namespace sparc
