#include "blocks/codec/async_encoder_block.h"

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "codec/bits.h"

namespace sparc {
namespace {

// 128 MiB. At a low rate one byte becomes hundreds, so the output needs a limit of its own.
constexpr size_t kMostSamples = size_t{1} << 24;

}  // namespace

AsyncEncoderBlock::AsyncEncoderBlock(std::shared_ptr<const Code> code)
    : AsyncBlock("sparc_async_encoder"), code_(std::move(code)), encoder_(code_) {}

bool AsyncEncoderBlock::take(const pmt::pmt_t& metadata, const pmt::pmt_t& data) {
    if (!pmt::is_u8vector(data)) throw std::invalid_argument("the data must be a u8vector");
    const size_t size = pmt::length(data), frame_bits = code_->message_bits();
    const size_t most = std::max<size_t>(1, kMostSamples / code_->length()) * frame_bits / 8;
    if (size == 0 || size > most) {
        throw std::invalid_argument("it has " + std::to_string(size) + " bytes; send 1 to " +
                                    std::to_string(most) + " at a time");
    }

    const auto* const bytes = static_cast<const uint8_t*>(pmt::blob_data(data));
    const size_t frames = (8 * size + frame_bits - 1) / frame_bits;
    size_t length = frames * code_->length();
    const pmt::pmt_t codewords = pmt::make_c32vector(length, 0);
    Sample* const samples = pmt::c32vector_writable_elements(codewords, length);
    std::vector<uint8_t> bits(frames * frame_bits);
    unpack_bits(bytes, size, bits.data());
    for (size_t frame = 0; frame < frames; ++frame)
        encoder_.encode(&bits[frame * frame_bits], samples + frame * code_->length());
    publish(metadata, codewords);
    return true;
}

}  // namespace sparc
