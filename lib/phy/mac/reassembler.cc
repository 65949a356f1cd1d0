#include "phy/mac/reassembler.h"

#include <utility>

namespace sparc {

Reassembler::Events Reassembler::push(const std::optional<Frame>& frame,
                                      const Reception& reception) {
    if (!frame) return {fail(reception)};
    const Header& header = frame->header;
    if (header.version != kAirVersion) {
        LinkEvent event{LinkEvent::kUnsupported, reception};
        event.version = header.version;
        return {event};
    }
    const size_t frames = frames_for(header.pdu_bytes, frame->payload.size());
    if (header.piece >= frames) return {fail(reception)};

    Events events;
    gaps_.push(header.sequence, reception, events);
    if (unfinished_ && !continues_unfinished(*frame)) close_unfinished(events);
    if (!unfinished_) {
        unfinished_ = {sequence_less(header.sequence, header.piece), header.pdu_bytes,
                       frame->payload.size(), frames, reception};
    }
    add_to_unfinished(*frame, reception);
    if (header.piece + 1 == frames) close_unfinished(events);
    return events;
}

LinkEvent Reassembler::fail(const Reception& reception) {
    gaps_.note_lost_bursts(1);
    return {LinkEvent::kFailed, reception};
}

Reassembler::Events Reassembler::finish() {
    Events events;
    if (unfinished_) close_unfinished(events);
    gaps_.finish(events);
    return events;
}

bool Reassembler::continues_unfinished(const Frame& frame) const {
    const Header& header = frame.header;
    return sequence_less(header.sequence, header.piece) == unfinished_->sequence &&
           header.pdu_bytes == unfinished_->pdu_bytes &&
           frame.payload.size() == unfinished_->frame_payload &&
           header.piece >= unfinished_->next_piece;
}

void Reassembler::add_to_unfinished(const Frame& frame, const Reception& reception) {
    Unfinished& pdu = *unfinished_;
    if (pdu.frames_heard++ > 0) pdu.reception.iterations += reception.iterations;
    pdu.payloads.insert(pdu.payloads.end(), frame.payload.begin(), frame.payload.end());
    pdu.next_piece = frame.header.piece + 1;
}

void Reassembler::close_unfinished(Events& events) {
    Unfinished& pdu = *unfinished_;
    std::optional<Bytes> whole;
    if (pdu.frames_heard == pdu.frames) {
        whole = open_pdu(std::move(pdu.payloads), pdu.pdu_bytes, pdu.frames);
    }
    events.push_back({whole ? LinkEvent::kPacket : LinkEvent::kIncomplete, pdu.reception,
                      pdu.sequence, pdu.frames});
    if (whole) events.back().pdu = std::move(*whole);
    unfinished_.reset();
}

}  // namespace sparc
