#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "phy/packet.h"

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
    std::string code;             // its name
    double snr_db = 0;            // Es/N0; of a good frame, from the decoder's residual
    double channel_snr_db = 0;    // Es/N0, measured before decoding
    double frequency_offset = 0;  // cycles per input sample
    double clock_offset_ppm = 0;  // positive if the sender's clock is the faster
    int iterations = 0;
    std::optional<RxTime> time;
};

// Something that the receiver has to tell. docs/link.md says what each kind means.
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

    LinkEvent(Kind kind, const Reception& reception, uint32_t sequence = 0, uint64_t detail = 0)
        : kind(kind), reception(reception), sequence(sequence), detail(detail) {}

    Kind kind;
    Reception reception;
    uint32_t sequence;
    uint64_t detail;  // frames of a packet, frames missing, a wrong signature, or a version
    Bytes pdu;
};

}  // namespace sparc
