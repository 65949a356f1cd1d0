#pragma once

#include "codec/code.h"

namespace sparc {

// Turns messages into codewords. One for each thread.
class Encoder {
public:
    explicit Encoder(std::shared_ptr<const Code> code);

    // message_bits() bits, one a byte, to length() samples.
    void encode(const uint8_t* bits, Sample* codeword);

    // The same from a symbol for every section.
    void modulate(const Symbol* symbols, Sample* codeword);

private:
    std::shared_ptr<const Code> code_;
    std::vector<Symbol> symbols_;
    AlignedVector<float> beta_, band_, scratch_;
};

}  // namespace sparc
