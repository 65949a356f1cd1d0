#pragma once

#include <memory>

#include "codec/encoder.h"
#include "phy/packet.h"
#include "phy/tx/framer.h"

namespace sparc {

// The whole sending side: PDUs to frames, and frames to bursts.
class Transmitter {
public:
    Transmitter(std::shared_ptr<const Code> code, Framer framer);

    size_t burst_samples() const { return framer_.burst_samples(); }

    std::vector<Bytes> split(Bytes pdu) { return packetiser_.split(std::move(pdu)); }

    // Writes burst_samples() samples for one of the frames that split() returned.
    void modulate(const Bytes& frame, Sample* burst);

private:
    Packetiser packetiser_;
    Encoder encoder_;
    Framer framer_;
    Bytes bits_;
    Samples codeword_;
};

}  // namespace sparc
