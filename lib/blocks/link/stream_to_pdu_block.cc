#include "blocks/link/stream_to_pdu_block.h"

#include <gnuradio/io_signature.h>

#include "blocks/link/link_messages.h"
#include "blocks/support/work_guard.h"

namespace sparc {

StreamToPduBlock::StreamToPduBlock(const std::string& name, size_t item_size, int64_t burst_samples)
    : gr::block(name, gr::io_signature::make(1, 1, item_size), gr::io_signature::make(0, 0, 0)),
      burst_samples_(burst_samples) {
    message_port_register_out(pmt::mp("out"));
    message_port_register_out(pmt::mp("status"));
}

std::map<std::string, uint64_t> StreamToPduBlock::counts() const {
    std::map<std::string, uint64_t> counts{{"frames", good_frames_}, {"doubles", doubles_}};
    for (size_t kind = 0; kind < event_counts_.size(); ++kind) {
        counts[event_name(LinkEvent::Kind(kind))] = event_counts_[kind];
    }
    return counts;
}

bool StreamToPduBlock::start() {
    if (scheduler_.attach(*this)) {
        reassembler_ = Reassembler(burst_samples_);
        for (auto& count : event_counts_) count = 0;
        good_frames_ = doubles_ = 0;
        reset();
    }
    if (nitems_read(0) == 0) held_ = 0;  // unlock() empties the buffer too
    return true;
}

bool StreamToPduBlock::input_ends_after(size_t items) const {
    const auto input = detail()->input(0);
    gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && size_t(input->items_available()) <= items;
}

void StreamToPduBlock::forecast(int, gr_vector_int& required) {
    required[0] = held_ == 0 || has_results() || input_ends_after(held_) ? 1 : 2;
}

int StreamToPduBlock::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                                   gr_vector_void_star&) {
    const WorkGuard guard;
    const size_t count = available[0];
    const size_t item_size = input_signature()->sizeof_stream_item(0);
    take(static_cast<const char*>(inputs[0]) + held_ * item_size, count - held_,
         nitems_read(0) + held_);

    const bool ended = input_ends_after(count);
    if (ended) {
        flush();
        for (const LinkEvent& event : reassembler_.finish()) publish(event);
    }
    held_ = ended ? 0 : 1;
    consume_each(count - held_);
    return 0;
}

void StreamToPduBlock::deliver(const std::optional<Frame>& frame, const Reception& reception,
                               const Bytes& best_guess) {
    Reassembler::Events events = reassembler_.push(frame, reception);
    if (!frame) events.front().pdu = best_guess;
    good_frames_ = reassembler_.good_frames();
    doubles_ = reassembler_.doubles();
    for (const LinkEvent& event : events) publish(event);
}

void StreamToPduBlock::publish(const LinkEvent& event) {
    event_counts_[event.kind] += event.kind == LinkEvent::kMissing ? event.frames : 1;
    message_port_pub(pmt::mp(event.kind == LinkEvent::kPacket ? "out" : "status"),
                     to_message(event));
}

}  // namespace sparc
