#pragma once

#include <gnuradio/block.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "blocks/support/scheduler.h"
#include "phy/mac/packet.h"

namespace sparc {

struct OutgoingPdu {
    Bytes bytes;
    pmt::pmt_t tx_time;  // or PMT_NIL
    size_t code = 0;     // as choose_code() said when it was queued
};

// A block with no input stream that works through the PDUs on its port "in", and ends after them
// on PMT_EOF or when its sender does. What it cannot take is reported on its port "status".
class PduToStreamBlock : public gr::block {
public:
    // Queues a message as the port does. False if it was rejected. For any thread.
    bool submit(const pmt::pmt_t& message);

    // Waits until few PDUs are queued. False if `seconds` pass first.
    bool wait_for_room(double seconds);

    // Whether the queue is being worked through. For any thread.
    bool running() const { return running_; }

    bool start() override;
    bool stop() override;

protected:
    PduToStreamBlock(const std::string& name, size_t item_size);

    // Called when a run begins, but not when unlock() resumes one.
    virtual void reset() = 0;

    // `named` is the `code` in a PDU's metadata, or PMT_NIL. Rejects the PDU by throwing
    // std::invalid_argument. Called from any thread.
    virtual size_t choose_code(const pmt::pmt_t& /*named*/, size_t /*pdu_bytes*/) const {
        return 0;
    }

    std::optional<OutgoingPdu> next_pdu();

    // True once next_pdu() has nothing more to give.
    bool ended() const { return ended_; }

private:
    void queue(const pmt::pmt_t& message);

    Scheduler scheduler_;
    std::mutex mutex_;
    std::condition_variable taken_;
    std::deque<std::optional<OutgoingPdu>> queue_;  // nothing stands for the end
    size_t queued_bytes_ = 0;
    bool ended_ = false;
    std::atomic<bool> running_ = false;
};

}  // namespace sparc
