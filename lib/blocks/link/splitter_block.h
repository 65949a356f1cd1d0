#pragma once

#include <gnuradio/block.h>

#include <deque>
#include <map>
#include <mutex>
#include <vector>

#include "phy/dsp/samples.h"

namespace sparc {

// Takes interleaved channels of audio as real parts, and has an output for each, and a last one for
// their mean. That gains 3 dB where two channels have the same signal and each its own noise.
//
// Mono often comes as stereo, so an output gets no samples while it is a copy of the first. Once it
// differs, it also gets up to `history` samples of the past, since that may happen in the middle of
// a burst.
class SplitterBlock : public gr::block {
public:
    SplitterBlock(size_t channels, size_t history);

    // For each output that is in use, the sample with which it began. For any thread.
    std::map<size_t, uint64_t> starts() const;

    void forecast(int, gr_vector_int& required) override { required[0] = channels_; }
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    float value(const Sample* frame, size_t output) const;
    void start_if_different(size_t output, const Sample* frames, size_t count);
    void catch_up(Sample* out, size_t room);

    const size_t channels_, most_history_;
    mutable std::mutex mutex_;
    std::map<size_t, uint64_t> starts_{{0, 0}};
    uint64_t position_ = 0;
    std::deque<float> history_;          // of the first channel, up to position_
    std::map<size_t, size_t> backlogs_;  // how much of that each output still lacks
};

}  // namespace sparc
