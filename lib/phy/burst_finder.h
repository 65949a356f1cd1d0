#pragma once

#include <deque>
#include <optional>

#include "phy/burst_format.h"
#include "phy/decimator.h"
#include "phy/detector.h"
#include "phy/link_event.h"

namespace sparc {

// A burst as it was received, at two samples per symbol.
struct Burst {
    Samples samples;       // with `margin` more on either side
    size_t margin = 0;     // so also the index of the first symbol's centre
    double frequency = 0;  // cycles per symbol
    Reception reception;
    std::optional<uint64_t> other_signature;  // if another code made it; then no samples are kept
};

// Cuts bursts out of a stream. The search goes on inside each burst, so one that is cut short does
// not hide the next. Memory is one burst plus the last push, if next() is drained between pushes.
class BurstFinder {
public:
    BurstFinder(BurstFormat format, int sps);

    void push(const Sample* samples, size_t count);

    // Ends the stream with enough silence for every burst in it to come out of next().
    void finish();

    std::optional<Burst> next();

private:
    void forget_old_samples();
    void search();
    void keep_if_strongest(const Detection& detection);
    std::optional<uint64_t> other_signature(const Detection& detection) const;
    Burst describe(const Detection& detection) const;
    bool holds(const Detection& detection, size_t symbols) const;
    const Sample* at(int64_t position) const { return window_.data() + (position - origin_); }

    BurstFormat format_;
    int sps_;
    int64_t margin_;
    Decimator decimator_;
    Detector detector_;
    Samples window_;
    int64_t origin_;        // the position of window_[0]
    int64_t searched_ = 0;  // every position before this has been tried
    std::deque<Detection> detections_;
    bool first_is_ours_ = false;  // the signature of detections_.front() has been checked
};

}  // namespace sparc
