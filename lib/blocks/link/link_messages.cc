#include "blocks/link/link_messages.h"

namespace sparc {

const char* event_name(LinkEvent::Kind kind) {
    constexpr const char* kNames[LinkEvent::kKinds] = {
        "packets", "failed", "missing", "incomplete", "shed", "wrong_code", "unsupported"};
    return kNames[kind];
}

pmt::pmt_t to_message(const LinkEvent& event) {
    pmt::pmt_t fields = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        fields = pmt::dict_add(fields, pmt::mp(key), value);
    };
    const Reception& reception = event.reception;
    add("sample", pmt::from_uint64(reception.sample));
    add("frequency_offset", pmt::from_double(reception.frequency_offset));
    if (event.kind == LinkEvent::kPacket || event.kind == LinkEvent::kFailed) {
        add("snr_db", pmt::from_double(reception.snr_db));
        add("clock_offset_ppm", pmt::from_double(reception.clock_offset_ppm));
        add("iterations", pmt::from_long(reception.iterations));
    }

    switch (event.kind) {
        case LinkEvent::kPacket:
            add("sequence", pmt::from_long(event.sequence));
            add("frames", pmt::from_long(event.detail));
            return pmt::cons(fields, pmt::init_u8vector(event.pdu.size(), event.pdu));
        case LinkEvent::kMissing:
            add("count", pmt::from_long(event.detail));
            [[fallthrough]];
        case LinkEvent::kIncomplete:
            add("sequence", pmt::from_long(event.sequence));
            break;
        case LinkEvent::kWrongCode:
            add("signature", pmt::from_uint64(event.detail));
            break;
        case LinkEvent::kUnsupported:
            add("version", pmt::from_long(event.detail));
            break;
        default:
            break;
    }
    add("event", pmt::mp(event_name(event.kind)));
    return fields;
}

}  // namespace sparc
