#include "blocks/link/rx_clock.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "blocks/link/link_messages.h"

namespace sparc {
namespace {

// A source tags each overflow. The finder is never so many of them behind.
constexpr size_t kMostMarks = 4096;

}  // namespace

void RxClock::read(gr::block& block, uint64_t position, size_t count) {
    std::vector<gr::tag_t> tags;
    block.detail()->get_tags_in_range(tags, 0, position, position + count, block.unique_id());
    for (const gr::tag_t& tag : tags) {
        if (tag.key == pmt::mp("rx_rate") && pmt::is_real(tag.value)) {
            tagged_rate_ = pmt::to_double(tag.value);
        } else if (tag.key == pmt::mp("rx_time") && is_time(tag.value)) {
            marks_.push_back({samples_ + int64_t(tag.offset - position), to_rx_time(tag.value)});
            if (marks_.size() > kMostMarks) marks_.pop_front();
        }
    }
    samples_ += count;
}

void RxClock::stamp(Reception& reception) const {
    const auto earlier = [&](const auto& mark) { return mark.sample <= reception.sample; };
    const auto mark = std::find_if(marks_.rbegin(), marks_.rend(), earlier);
    if (mark == marks_.rend()) return;

    RxTime time = mark->time;
    time.samples_later = reception.sample - mark->sample;
    const double rate = given_rate_ > 0 ? given_rate_ : tagged_rate_;
    const double fraction = time.fraction + time.samples_later / rate;
    if (rate > 0 && fraction >= 0 && fraction < 1e15)
        time = {time.seconds + uint64_t(fraction), fraction - std::floor(fraction), 0};
    reception.time = time;
}

}  // namespace sparc
