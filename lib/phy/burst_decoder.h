#pragma once

#include <memory>
#include <optional>

#include "codec/decoder.h"
#include "phy/packet.h"
#include "phy/synchroniser.h"

namespace sparc {

struct DecodedBurst {
    std::optional<Frame> frame;  // nothing unless its CRC-32 passed
    Reception reception;
};

// Synchronises and decodes one burst at a time. When a frame fails, the decoder's soft output
// refines phase, gain and equaliser, and decoding resumes, up to `refinements` times.
class BurstDecoder {
public:
    BurstDecoder(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                 Synchroniser synchroniser, int refinements);

    DecodedBurst decode(Burst burst);

private:
    std::optional<Frame> open_decoded_frame() const;

    Decoder decoder_;
    Synchroniser synchroniser_;
    int refinements_;
    double hopeless_snr_db_;
    Bytes bits_;
    Samples soft_codeword_;
};

}  // namespace sparc
