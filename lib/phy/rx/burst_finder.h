#pragma once

#include <deque>
#include <optional>

#include "phy/rx/decimator.h"
#include "phy/rx/detector.h"
#include "phy/rx/link_event.h"
#include "phy/rx/pilot_detector.h"

namespace sparc {

// A burst as it was received, at two samples per symbol and with I and Q the right way round.
struct Burst {
    Samples samples;
    size_t start = 0;      // the index of the first symbol's centre: at least timing_margin()
    double frequency = 0;  // cycles per symbol
    Reception reception;
    bool first_swapped = false;               // no earlier burst had I and Q swapped
    std::optional<uint64_t> other_signature;  // if another code made it; then no samples are kept
};

// Cuts bursts out of a stream. The search goes on inside each burst, so one that is cut short does
// not hide the next. A burst comes out once its own samples are in, whatever follows. Memory is
// about two bursts plus the last push, if next() is drained between pushes.
class BurstFinder {
public:
    BurstFinder(BurstFormat format, int sps);

    void push(const Sample* samples, size_t count);

    // Ends the stream with enough silence for every burst in it to come out of next().
    void finish();

    std::optional<Burst> next();

private:
    struct Candidate : Detection {
        bool by_pilots = false;
        bool checked = false;  // the signature has been read, and `other_signature` set
        std::optional<uint64_t> other_signature = std::nullopt;
    };

    void forget_old_samples();
    void search();
    size_t level_next_span();
    void keep_if_strongest(const Detection& detection);
    void check_signatures();
    void search_pilots();
    void keep_unless_side_lobe(const Detection& detection);
    Burst cut_out(const Candidate& candidate) const;
    int64_t end() const { return origin_ + raw_.size(); }

    BurstFormat format_;
    int sps_;
    int64_t margin_;
    int64_t arrival_;  // samples of a burst that are sure to come, from its first symbol on
    Decimator decimator_;
    Detector detector_;
    PilotDetector pilot_detector_;
    Samples raw_, levelled_;            // the latter as far as the search has read
    int64_t origin_;                    // the position of their first samples
    int64_t searched_ = 0;              // every position before this has been tried for a sync word
    int64_t pilots_searched_ = 0;       // and for pilots
    std::deque<Candidate> candidates_;  // by position; they stay until both searches have passed
    size_t delivered_ = 0;              // how many of them next() has given
    bool swapped_ = false;              // as the last burst had I and Q
    bool ever_swapped_ = false;
};

}  // namespace sparc
