#pragma once

#include <optional>
#include <utility>

#include "phy/dsp/pulse.h"
#include "phy/mac/link_event.h"
#include "phy/rx/search/detector.h"
#include "phy/rx/sync/timing.h"

namespace sparc {

// Where a burst lies: its symbols in input samples, and its carrier in cycles per symbol.
struct Span {
    int64_t start = 0, end = 0;
    double frequency = 0;
    float power = 0;  // of its own signal in its sync word; measured only in a wide search

    bool overlaps(const Span& other) const {
        return start < other.end && other.start < end &&
               std::abs(frequency - other.frequency) < 1 + kRollOff;
    }
};

// A burst as it was received, at two samples per symbol and with I and Q the right way round.
struct Burst {
    size_t code = 0;  // its index among the finder's formats
    Samples samples;
    size_t start = 0;      // the index of the first symbol's centre: at least timing_margin()
    int64_t position = 0;  // the same in the stream, at two samples per symbol
    Span span;
    Detection detection{};
    bool confirmed = false;  // by its signature
    bool by_pilots = false;  // rather than by its sync word
    double max_ramp = 0;     // that its carrier may have, in cycles per symbol squared
    Reception reception;
    size_t shed_before = 0;  // bursts, which explain a gap before this one and not an earlier one
    std::optional<uint64_t> other_signature;  // if another code made it; then no samples are kept

    // Whether it will get another try if this one fails, as a burst in a collision does.
    bool will_retry = false;

    bool may_combine = false;  // with other copies, if it fails

    // For another try after a collision. A crowded burst has others in its noise, which would
    // mislead the usual estimators. Its timing, if known from a replica, counts from `start`.
    bool crowded = false;
    std::optional<Timing> timing;

    // A copy, which gets the samples.
    Burst take_samples() {
        Samples own = std::exchange(samples, {});
        Burst copy = *this;
        copy.samples = std::move(own);
        return copy;
    }

    // To a stream that began so many symbols earlier.
    void move_by(int64_t symbols, int sps) {
        position += 2 * symbols;
        for (int64_t* sample : {&span.start, &span.end, &reception.sample})
            *sample += symbols * sps;
    }
};

}  // namespace sparc
