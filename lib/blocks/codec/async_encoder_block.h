#pragma once

#include <memory>

#include "blocks/codec/async_block.h"
#include "codec/encoder.h"

namespace sparc {

// PDUs of packed bytes in, PDUs of whole codewords out. The last frame is filled with zero bits.
class AsyncEncoderBlock : public AsyncBlock {
public:
    explicit AsyncEncoderBlock(std::shared_ptr<const Code> code);

private:
    bool take(const pmt::pmt_t& metadata, const pmt::pmt_t& data) override;

    const std::shared_ptr<const Code> code_;
    Encoder encoder_;
};

}  // namespace sparc
