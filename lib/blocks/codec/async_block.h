#pragma once

#include <gnuradio/block.h>

#include <deque>
#include <string>

namespace sparc {

// A block that answers each PDU on its port "in" with one on "out". It logs a message that it
// cannot take, reports it on its port "status", and goes on.
class AsyncBlock : public gr::block {
protected:
    explicit AsyncBlock(const std::string& name);

    // Starts work on a PDU. Throws std::invalid_argument, with the reason, to reject it.
    virtual void take(const pmt::pmt_t& metadata, const pmt::pmt_t& data) = 0;

    // Publishes all that is still under way. Called whenever no more PDUs wait.
    virtual void flush() {}

    void publish(const pmt::pmt_t& metadata, const pmt::pmt_t& data);
    void report(const char* event, const pmt::pmt_t& fields);

private:
    void work_through(pmt::pmt_t message);
    void queue(const pmt::pmt_t& message);
    void reject(const std::string& reason);

    const pmt::pmt_t in_ = pmt::mp("in"), out_ = pmt::mp("out"), status_ = pmt::mp("status");
    std::deque<pmt::pmt_t> waiting_;
    size_t waiting_bytes_ = 0;
};

}  // namespace sparc
