#pragma once

#include <gnuradio/block.h>

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>

namespace sparc {

// Keeps the messages on its port "in" for a thread outside the flowgraph. A port has no
// back-pressure. So if the source is `live`, those beyond `capacity` are dropped; any other source
// must stop while the inbox has no room.
class InboxBlock : public gr::block {
public:
    InboxBlock(size_t capacity, bool live);

    bool has_room();
    uint64_t dropped() const;

    // The oldest message, or a null pointer.
    pmt::pmt_t take();

    // Waits up to `seconds` for a message. False if none will ever come.
    bool wait(double seconds);

    // For when the flowgraph has ended: keeps what the scheduler left on the port.
    void close();

private:
    void keep(const pmt::pmt_t& message);

    const size_t capacity_;
    const bool live_;
    const pmt::pmt_t port_ = pmt::mp("in");
    mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<pmt::pmt_t> messages_;
    uint64_t dropped_ = 0;
    bool closed_ = false;
};

}  // namespace sparc
