#pragma once

#include <deque>
#include <memory>

#include "blocks/link/burst_mode.h"
#include "blocks/link/pdu_to_stream_block.h"
#include "blocks/support/outbox.h"
#include "phy/tx/transmitter.h"

namespace sparc {

// PDUs in, radio-ready samples out. The frames of one PDU make one burst for UHD.
class PacketTxBlock : public PduToStreamBlock {
public:
    PacketTxBlock(std::shared_ptr<const Code> code, Framer framer, BurstMode mode);

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    void reset() override;
    void begin(OutgoingPdu pdu);

    Transmitter transmitter_;
    BurstMode mode_;
    std::deque<Bytes> frames_;  // of the PDU being sent
    Outbox<Sample> outbox_;
};

}  // namespace sparc
