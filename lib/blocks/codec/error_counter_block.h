#pragma once

#include <gnuradio/block.h>

#include <cstdint>
#include <deque>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "blocks/support/scheduler.h"

namespace sparc {

// Compares the bytes that were sent with those that were decoded, frame by frame.
//
// Frames count towards `points` totals in turn, and after each round the optional output gets their
// bit error rates. It keeps the sent bytes itself, so that a decoder which holds back or drops many
// frames does not stall their common source.
class ErrorCounterBlock : public gr::block {
public:
    // A frame has at least 8 bits.
    ErrorCounterBlock(size_t frame_bits, size_t points);

    // Totals since the run began. For any thread.
    std::map<std::string, uint64_t> counts() const;

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    struct Totals {
        uint64_t frames = 0, frame_errors = 0, bits = 0, bit_errors = 0;
    };
    struct Frame {
        size_t bits = 0, errors = 0;
        bool dropped = false;
        pmt::pmt_t status = pmt::make_dict();
    };

    void keep_sent(const uint8_t* bytes, size_t available);
    void read_tag(const gr::tag_t& tag);
    bool compare(uint8_t wrong, bool dropped);
    bool conclude(Frame frame);

    const size_t frame_bits_;
    Scheduler scheduler_;
    std::deque<uint8_t> sent_;
    size_t held_ = 0;         // kept, and not consumed
    uint64_t position_ = 0;   // of the next sent byte
    uint64_t resume_at_ = 0;  // the sent byte that the next decoded one stands for, after a gap
    pmt::pmt_t verdict_ = pmt::make_dict();  // the decoder's latest tags
    Frame frame_;
    size_t point_ = 0;
    mutable std::mutex mutex_;
    std::vector<Totals> totals_;
};

}  // namespace sparc
