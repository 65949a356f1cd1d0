#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "codec/encoder.h"
#include "phy/mac/packet.h"
#include "phy/tx/framer.h"

namespace sparc {

// The whole sending side: PDUs to frames, and frames to bursts. Its codes are known by their index,
// in the order they were added, and share one sequence of frame numbers.
class Transmitter {
public:
    Transmitter(std::shared_ptr<const Code> code, Framer framer, std::string name,
                uint32_t first_sequence);
    void add(std::shared_ptr<const Code> code, Framer framer, std::string name);

    size_t codes() const { return modulators_.size(); }
    uint32_t sequence() const { return packetiser_.sequence(); }

    // Throws std::invalid_argument, with the choices, if there is none.
    size_t code_named(const std::string& name) const;

    // The code that takes the least air time; of several, the first.
    size_t quickest_code(size_t pdu_bytes) const;

    size_t burst_samples(size_t code) const { return modulators_[code].framer.burst_samples(); }

    // With `sequence`, the frames are numbered from that, and sequence() stays as it is.
    std::vector<Bytes> split(size_t code, Bytes pdu, std::optional<uint32_t> sequence = {});

    // A list of PDUs, in one frame for each of `codes`.
    std::vector<Bytes> share(const std::vector<size_t>& codes, const std::vector<Bytes>& pdus);

    // Writes burst_samples() samples for one of the frames that these returned.
    void modulate(size_t code, const Bytes& frame, Sample* burst);

private:
    struct Modulator {
        std::string name;
        size_t message_bits;
        Encoder encoder;
        Framer framer;
    };

    Packetiser packetiser_;
    std::vector<Modulator> modulators_;
};

}  // namespace sparc
