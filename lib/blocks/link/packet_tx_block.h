#pragma once

#include <atomic>
#include <deque>
#include <optional>

#include "blocks/link/burst_mode.h"
#include "blocks/link/pdu_to_stream_block.h"
#include "blocks/support/outbox.h"
#include "phy/tx/transmitter.h"

namespace sparc {

// PDUs in, radio-ready samples out. The frames of one PDU make one burst for UHD.
class PacketTxBlock : public PduToStreamBlock {
public:
    PacketTxBlock(Transmitter transmitter, BurstMode mode);

    // The code for PDUs that are queued from now on and name none. Without one, each takes the
    // quickest. For any thread.
    void set_choice(std::optional<size_t> code) { choice_ = code.value_or(kQuickest); }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    static constexpr size_t kQuickest = SIZE_MAX;

    void reset() override;
    size_t choose_code(const pmt::pmt_t& named, size_t pdu_bytes) const override;
    void begin(OutgoingPdu pdu);

    Transmitter transmitter_;
    BurstMode mode_;
    std::atomic<size_t> choice_ = kQuickest;
    size_t code_ = 0;           // of the PDU being sent
    std::deque<Bytes> frames_;  // and what is left of it
    Outbox<Sample> outbox_;
};

}  // namespace sparc
