#pragma once

#include <gnuradio/block.h>

#include <algorithm>
#include <string>
#include <utility>

#include "blocks/support/outbox.h"
#include "codec/code.h"

namespace sparc {

// How bursts reach a radio: tagged and with nothing between them, as UHD takes them, or in a
// continuous stream filled with zeros, as a HackRF does.
class BurstMode {
public:
    BurstMode(bool continuous, size_t padding, const std::string& length_tag)
        : continuous_(continuous),
          padding_(continuous ? padding : 0),
          length_key_(length_tag.empty() ? pmt::PMT_NIL : pmt::mp(length_tag)) {}

    bool continuous() const { return continuous_; }

    void reset() { padded_ = 0; }

    // Whether `tag()` sets this key. A copy of it from upstream would contradict ours.
    bool owns(const pmt::pmt_t& key) const {
        return key == pmt::mp("tx_sob") || key == pmt::mp("tx_eob") || key == length_key_;
    }

    // Tags the next `samples` samples to be appended as one burst.
    void tag(Outbox<Sample>& outbox, size_t samples) const {
        if (continuous_) return;
        outbox.tag(0, pmt::mp("tx_sob"), pmt::PMT_T);
        if (!pmt::is_null(length_key_)) outbox.tag(0, length_key_, pmt::from_long(samples));
        outbox.tag(samples - 1, pmt::mp("tx_eob"), pmt::PMT_T);
    }

    // Given a length tag, gr-uhd never forgets a tx_time, and no tag can make it.
    void note_timing(bool timed, gr::logger& log) {
        if (timed_ && !timed && !continuous_ && !pmt::is_null(length_key_) &&
            !std::exchange(warned_, true)) {
            log.warn(
                "a burst without tx_time follows one with it; given a length tag, a USRP takes it "
                "to be due when that one ended, and drops it if it is late. Time every burst, or "
                "use no length tag");
        }
        timed_ = timed;
    }

    // What general_work() does and returns when it has no burst to send.
    int idle(Sample* out, size_t room, bool ended) {
        if (ended && padded_ == padding_) return gr::block::WORK_DONE;
        const size_t count = ended ? std::min(room, padding_ - padded_) : continuous_ ? room : 0;
        if (ended) padded_ += count;
        std::fill_n(out, count, Sample());
        return static_cast<int>(count);
    }

private:
    bool continuous_;
    size_t padding_;  // zeros after the last burst, which push it out of the radio's buffers
    pmt::pmt_t length_key_;
    size_t padded_ = 0;
    bool timed_ = false, warned_ = false;
};

}  // namespace sparc
