#include "codec/code.h"

#include <algorithm>
#include <numeric>

#include "codec/band_kernels.h"
#include "codec/bits.h"

namespace sparc {

void Code::modulate(const Symbol* symbols, Sample* codeword, AlignedVector<float>& scratch) const {
    const size_t band_floats = matrix_->band_capacity();
    // Arrays that lie about whole pages apart alias in the cache, so there is a gap of half a page.
    constexpr size_t kGap = 512;
    const size_t beta_floats = round_up(matrix_->block_capacity(), kMaxLanes) + kGap;
    scratch.resize(band_floats + kGap + beta_floats + matrix_->scratch_floats());
    float *const band = scratch.data(), *const beta = band + band_floats + kGap;
    std::fill_n(codeword, length(), Sample{});
    for (const Block& block : matrix_->blocks()) {
        if (block.first_section == geometry().first_section(block.column))
            std::fill_n(band, band_floats, 0.0f);
        place(block, symbols, beta);
        matrix_->forward(block, beta, band, beta + beta_floats);
        if (block.first_section + block.sections == geometry().first_section(block.column + 1))
            axpy(band, 1.0f, 2 * geometry().band_length(),
                 reinterpret_cast<float*>(codeword + geometry().band_start(block.column)));
    }
}

void Code::observe(const Sample* received, const float* weights, const Symbol* word,
                   float* observations) const {
    const Geometry& shape = geometry();
    std::vector<Sample> residual(length());
    AlignedVector<float> scratch;
    modulate(word, residual.data(), scratch);
    for (size_t k = 0; k < length(); ++k) residual[k] = weights[k] * (received[k] - residual[k]);
    matrix_->multiply_adjoint(residual.data(), observations);
    for (size_t column = 0; column < shape.columns; ++column) {
        const float* const band = weights + shape.band_start(column);
        const float gain =
            std::reduce(band, band + shape.band_length()) / static_cast<float>(shape.band_length());
        for (size_t section = shape.first_section(column);
             section < shape.first_section(column + 1); ++section)
            observations[section * shape.section_reals() + shape.entry_of(word[section])] +=
                shape.sign_of(word[section]) * gain * tables_.amplitudes[section];
    }
}

void Code::to_symbols(const uint8_t* bits, Symbol* symbols) const {
    const size_t section_bits = geometry().section_bits();
    const uint8_t* const end = bits + message_bits();
    const unsigned mask = (1u << section_bits) - 1;
    unsigned held = 0;
    size_t count = 0;
    const Symbol* scrambler = tables_.scrambler.data();
    for (const uint32_t section : tables_.message_places) {
        for (uint8_t byte; count < section_bits && end - bits >= 8; count += 8, bits += 8) {
            pack_bits(bits, 1, &byte);
            held = held << 8 | byte;
        }
        for (; count < section_bits; ++count) held = held << 1 | (bits < end ? *bits++ & 1u : 0);
        count -= section_bits;
        symbols[section] = static_cast<Symbol>((held >> count & mask) ^ *scrambler++);
    }
    outer_->fill_checks(symbols);
}

void Code::to_bits(const Symbol* symbols, uint8_t* bits) const {
    const size_t section_bits = geometry().section_bits();
    const uint8_t* const end = bits + message_bits();
    unsigned held = 0;
    size_t count = 0;
    const Symbol* scrambler = tables_.scrambler.data();
    for (const uint32_t section : tables_.message_places) {
        held = held << section_bits | (symbols[section] ^ *scrambler++);
        for (count += section_bits; count >= 8 && end - bits >= 8; bits += 8) {
            const auto byte = static_cast<uint8_t>(held >> (count -= 8));
            unpack_bits(&byte, 1, bits);
        }
    }
    while (bits < end) *bits++ = held >> --count & 1;
}

std::pair<size_t, bool> Code::locate(size_t message_bit) const {
    const size_t section_bits = geometry().section_bits(), piece = message_bit / section_bits;
    const size_t bit = section_bits - 1 - message_bit % section_bits;
    return {tables_.message_places[piece] * section_bits + bit,
            tables_.scrambler[piece] >> bit & 1};
}

std::vector<float> Code::to_section_llrs(const float* message_llrs) const {
    std::vector<float> section_llrs(geometry().sections * geometry().section_bits());
    for (size_t bit = 0; bit < message_bits(); ++bit) {
        const auto [place, flipped] = locate(bit);
        section_llrs[place] = flipped ? -message_llrs[bit] : message_llrs[bit];
    }
    return section_llrs;
}

void Code::to_message_llrs(const float* section_llrs, float* message_llrs) const {
    for (size_t bit = 0; bit < message_bits(); ++bit) {
        const auto [place, flipped] = locate(bit);
        message_llrs[bit] = flipped ? -section_llrs[place] : section_llrs[place];
    }
}

void Code::place(size_t section, Symbol symbol, float* entries) const {
    std::fill_n(entries, geometry().section_reals(), 0.0f);
    geometry().place(symbol, tables_.amplitudes[section], entries);
}

void Code::place(const Block& block, const Symbol* symbols, float* entries) const {
    for (size_t index = 0; index < block.sections; ++index)
        place(block.first_section + index, symbols[block.first_section + index],
              entries + index * geometry().section_reals());
}

}  // namespace sparc
