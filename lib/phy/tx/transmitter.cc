#include "phy/tx/transmitter.h"

#include <utility>

namespace sparc {

Transmitter::Transmitter(std::shared_ptr<const Code> code, Framer framer)
    : packetiser_(code->message_bits() / 8),
      encoder_(code),
      framer_(std::move(framer)),
      bits_(code->message_bits()),
      codeword_(code->length()) {}

void Transmitter::modulate(const Bytes& frame, Sample* burst) {
    for (size_t bit = 0; bit < 8 * frame.size(); ++bit) {
        bits_[bit] = frame[bit / 8] >> (7 - bit % 8) & 1;
    }
    encoder_.encode(bits_.data(), codeword_.data());
    framer_.frame(codeword_.data(), burst);
}

}  // namespace sparc
