#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "phy/mac/packet.h"

namespace sparc {

// When a burst began, by the radio's clock: `samples_later` input samples after this time.
struct RxTime {
    uint64_t seconds;
    double fraction;
    int64_t samples_later;  // zero if the sample rate is known
};

// What the receiver measured on one burst.
struct Reception {
    int64_t sample = 0;           // of the input, at which the burst starts
    int64_t length = 0;           // of the burst, in input samples
    int sps = 0;                  // input samples per symbol
    double level_db = 0;          // the signal's power at the input
    std::string code;             // its name
    double snr_db = 0;            // Es/N0; of a good frame, from the decoder's residual
    double channel_snr_db = 0;    // Es/N0, measured before decoding
    double frequency_offset = 0;  // cycles per input sample
    double clock_offset_ppm = 0;  // positive if the sender's clock is the faster
    int iterations = 0;
    size_t overlaps = 0;  // other bursts that were seen during it
    size_t copies = 1;    // bursts that were added up to decode it
    std::optional<RxTime> time;
};

// Something that the receiver has to tell. docs/reference/link.md says what each kind means.
struct LinkEvent {
    enum Kind {
        kPacket,
        kFailed,
        kMissing,
        kIncomplete,
        kShed,
        kWrongCode,
        kUnsupported,
        kSwappedIq,
        kKinds
    };

    static LinkEvent wrong_code(const Reception& reception, uint64_t signature) {
        LinkEvent event{kWrongCode, reception};
        event.signature = signature;
        return event;
    }

    Kind kind;
    Reception reception;
    uint32_t sequence = 0;   // of the first frame of a PDU or a gap
    size_t frames = 0;       // in that
    uint64_t signature = 0;  // for kWrongCode
    uint8_t version = 0;     // for kUnsupported
    Bytes pdu{};
};

}  // namespace sparc
