#include "blocks/link/splitter_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>

#include "blocks/support/work_guard.h"

namespace sparc {

SplitterBlock::SplitterBlock(size_t channels, size_t history)
    : gr::block("sparc_channel_splitter", gr::io_signature::make(1, 1, sizeof(Sample)),
                gr::io_signature::make(channels + 1, channels + 1, sizeof(Sample))),
      channels_(channels),
      most_history_(history) {}

std::map<size_t, uint64_t> SplitterBlock::starts() const {
    const std::lock_guard lock(mutex_);
    return starts_;
}

int SplitterBlock::general_work(int room, gr_vector_int& available,
                                gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) {
    const WorkGuard guard;
    const auto* frames = static_cast<const Sample*>(inputs[0]);
    const size_t count = std::min<size_t>(available[0] / channels_, room);
    for (size_t output = 1; output <= channels_; ++output)
        start_if_different(output, frames, count);
    if (!backlogs_.empty()) {
        catch_up(static_cast<Sample*>(outputs[backlogs_.begin()->first]), room);
        return WORK_CALLED_PRODUCE;
    }

    for (const auto& [output, start] : starts_) {
        auto* out = static_cast<Sample*>(outputs[output]);
        for (size_t k = 0; k < count; ++k) out[k] = value(frames + k * channels_, output);
        produce(output, count);
    }
    if (starts_.size() <= channels_) {
        for (size_t k = 0; k < count; ++k) history_.push_back(value(frames + k * channels_, 0));
        if (history_.size() > most_history_)
            history_.erase(history_.begin(), history_.end() - most_history_);
    }
    position_ += count;
    consume_each(count * channels_);
    return WORK_CALLED_PRODUCE;
}

float SplitterBlock::value(const Sample* frame, size_t output) const {
    if (output < channels_) return frame[output].real();
    float excess = 0;  // over the first channel, so that the mean of equal values is exact
    for (size_t channel = 1; channel < channels_; ++channel)
        excess += frame[channel].real() - frame[0].real();
    return frame[0].real() + excess / channels_;
}

void SplitterBlock::start_if_different(size_t output, const Sample* frames, size_t count) {
    if (starts_.count(output)) return;
    for (const Sample* frame = frames; frame < frames + count * channels_; frame += channels_) {
        if (value(frame, output) == value(frame, 0)) continue;
        if (!history_.empty()) backlogs_[output] = history_.size();
        const std::lock_guard lock(mutex_);
        starts_[output] = position_ - history_.size();
        return;
    }
}

// The first output that has a backlog.
void SplitterBlock::catch_up(Sample* out, size_t room) {
    auto& [output, backlog] = *backlogs_.begin();
    const size_t count = std::min(backlog, room);
    std::copy_n(history_.end() - backlog, count, out);
    produce(output, count);
    if ((backlog -= count) == 0) backlogs_.erase(backlogs_.begin());
}

}  // namespace sparc
