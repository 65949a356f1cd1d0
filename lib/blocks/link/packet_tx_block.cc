#include "blocks/link/packet_tx_block.h"

#include <utility>

namespace sparc {

PacketTxBlock::PacketTxBlock(std::shared_ptr<const Code> code, Framer framer, BurstMode mode)
    : PduToStreamBlock("sparc_packet_tx", sizeof(Sample)),
      transmitter_(std::move(code), std::move(framer)),
      mode_(std::move(mode)) {}

void PacketTxBlock::reset() {
    frames_.clear();
    outbox_ = {};
    mode_.reset();
}

int PacketTxBlock::general_work(int room, gr_vector_int&, gr_vector_const_void_star&,
                                gr_vector_void_star& outputs) {
    auto* out = static_cast<Sample*>(outputs[0]);
    if (outbox_.empty()) {
        if (frames_.empty()) {
            std::optional<OutgoingPdu> pdu = next_pdu();
            if (!pdu) return mode_.idle(out, room, ended());
            begin(std::move(*pdu));
        }
        transmitter_.modulate(frames_.front(), outbox_.append(transmitter_.burst_samples()));
        frames_.pop_front();
    }
    return outbox_.send(*this, out, room);
}

void PacketTxBlock::begin(OutgoingPdu pdu) {
    for (Bytes& frame : transmitter_.split(std::move(pdu.bytes))) {
        frames_.push_back(std::move(frame));
    }
    if (!mode_.continuous() && !pmt::is_null(pdu.tx_time)) {
        outbox_.tag(0, pmt::mp("tx_time"), pdu.tx_time);
    }
    mode_.tag(outbox_, frames_.size() * transmitter_.burst_samples());
}

}  // namespace sparc
