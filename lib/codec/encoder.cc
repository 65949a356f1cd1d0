#include "codec/encoder.h"

#include "codec/band_kernels.h"

#include <algorithm>

namespace sparc {

Encoder::Encoder(std::shared_ptr<const Code> code)
    : code_(std::move(code)),
      symbols_(code_->geometry().sections),
      beta_(code_->matrix().block_capacity()),
      band_(code_->matrix().band_capacity()),
      scratch_(code_->matrix().scratch_floats()) {}

void Encoder::encode(const uint8_t* bits, Sample* codeword) {
    code_->to_symbols(bits, symbols_.data());
    modulate(symbols_.data(), codeword);
}

void Encoder::modulate(const Symbol* symbols, Sample* codeword) {
    const Geometry& geometry = code_->geometry();
    std::fill_n(codeword, geometry.length, Sample{});
    for (const Block& block : code_->matrix().blocks()) {
        const size_t end = block.first_section + block.sections;
        if (block.first_section == geometry.first_section(block.column))
            std::fill(band_.begin(), band_.end(), 0.0f);
        code_->place(block, symbols, beta_.data());
        code_->matrix().forward(block, beta_.data(), band_.data(), scratch_.data());
        if (end == geometry.first_section(block.column + 1))
            axpy(band_.data(), 1.0f, 2 * geometry.band_length(),
                 reinterpret_cast<float*>(codeword + geometry.band_start(block.column)));
    }
}

}  // namespace sparc
