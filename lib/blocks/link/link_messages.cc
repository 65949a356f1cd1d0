#include "blocks/link/link_messages.h"

namespace sparc {

const char* event_name(LinkEvent::Kind kind) {
    constexpr const char* kNames[LinkEvent::kKinds] = {"packets",     "failed",    "missing",
                                                       "incomplete",  "shed",      "wrong_code",
                                                       "unsupported", "swapped_iq"};
    return kNames[kind];
}

bool is_time(const pmt::pmt_t& time) {
    if (!pmt::is_tuple(time) || pmt::length(time) != 2) return false;
    const pmt::pmt_t seconds = pmt::tuple_ref(time, 0);
    return (pmt::is_uint64(seconds) || (pmt::is_integer(seconds) && pmt::to_long(seconds) >= 0)) &&
           pmt::is_real(pmt::tuple_ref(time, 1));
}

RxTime to_rx_time(const pmt::pmt_t& time) {
    return {pmt::to_uint64(pmt::tuple_ref(time, 0)), pmt::to_double(pmt::tuple_ref(time, 1)), 0};
}

std::vector<std::pair<const char*, pmt::pmt_t>> fields_of(const Reception& reception) {
    std::vector<std::pair<const char*, pmt::pmt_t>> fields{
        {"sample", pmt::from_uint64(reception.sample)},
        {"frequency_offset", pmt::from_double(reception.frequency_offset)}};
    if (const auto& time = reception.time) {
        fields.emplace_back("rx_time", pmt::make_tuple(pmt::from_uint64(time->seconds),
                                                       pmt::from_double(time->fraction)));
        if (time->samples_later)
            fields.emplace_back("rx_time_offset", pmt::from_uint64(time->samples_later));
    }
    return fields;
}

pmt::pmt_t to_message(const LinkEvent& event) {
    pmt::pmt_t fields = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        fields = pmt::acons(pmt::mp(key), value, fields);  // dict_add would search for the key
    };
    const Reception& reception = event.reception;
    for (const auto& [key, value] : fields_of(reception)) add(key, value);
    if (event.kind == LinkEvent::kPacket || event.kind == LinkEvent::kFailed ||
        event.kind == LinkEvent::kShed || event.kind == LinkEvent::kIncomplete)
        add("code", pmt::mp(reception.code));
    if (event.kind == LinkEvent::kPacket || event.kind == LinkEvent::kFailed) {
        add("snr_db", pmt::from_double(reception.snr_db));
        add("channel_snr_db", pmt::from_double(reception.channel_snr_db));
        add("clock_offset_ppm", pmt::from_double(reception.clock_offset_ppm));
        add("iterations", pmt::from_long(reception.iterations));
        add("overlaps", pmt::from_long(reception.overlaps));
    }

    switch (event.kind) {
        case LinkEvent::kPacket:
            add("sequence", pmt::from_long(event.sequence));
            add("frames", pmt::from_long(event.frames));
            if (reception.copies > 1) add("copies", pmt::from_long(reception.copies));
            return pmt::cons(fields, pmt::init_u8vector(event.pdu.size(), event.pdu));
        case LinkEvent::kFailed:
            if (!event.pdu.empty())
                add("best_guess", pmt::init_u8vector(event.pdu.size(), event.pdu));
            break;
        case LinkEvent::kMissing:
            add("count", pmt::from_long(event.frames));
            [[fallthrough]];
        case LinkEvent::kIncomplete:
            add("sequence", pmt::from_long(event.sequence));
            break;
        case LinkEvent::kWrongCode:
            add("signature", pmt::from_uint64(event.signature));
            break;
        case LinkEvent::kUnsupported:
            add("version", pmt::from_long(event.version));
            break;
        default:
            break;
    }
    add("event", pmt::mp(event_name(event.kind)));
    return fields;
}

}  // namespace sparc
