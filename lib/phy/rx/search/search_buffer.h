#pragma once

#include <cstdint>

#include "phy/dsp/decimator.h"
#include "phy/rx/clean/excisor.h"

namespace sparc {

// The recent part of a stream, at two samples per symbol: as it came, and as the detectors read
// it. Samples are named by their index in the stream.
class SearchBuffer {
public:
    // Excision wants this many samples on either side of what it cleans.
    static constexpr int64_t kContext = 256;

    // `lookback` samples of silence stand before the first.
    SearchBuffer(int sps, int64_t lookback);

    void push(const Sample* samples, size_t count) { decimator_.push(samples, count, raw_); }
    void push_silence(size_t count) { raw_.resize(raw_.size() + count); }
    void forget_before(int64_t sample);

    // Levels `count` samples, which are whole runs, and puts `padding` zeros after them.
    void level(int64_t first, int64_t count, int64_t padding);
    // If they hold interference, levels them again without it. It reads nothing from `end` on.
    void excise(int64_t first, int64_t count, int64_t end, bool moving_too);

    int64_t end() const { return origin_ + raw_.size(); }
    const Sample* raw_at(int64_t sample) const { return raw_.data() + (sample - origin_); }
    const Sample* levelled_at(int64_t sample) const { return &levelled_[sample - origin_]; }

private:
    Decimator decimator_;
    Excisor excisor_;
    Samples raw_, levelled_;  // the latter as far as the search has read
    int64_t origin_;          // of both
};

}  // namespace sparc
