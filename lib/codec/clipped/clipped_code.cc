#include "codec/clipped/clipped_code.h"

#include "codec/clipped/chip_demodulator.h"

namespace sparc {

namespace {

constexpr float kChipAmplitude = 0.5f;  // in A beta, where a sample's four chips share its power

}  // namespace

float* ClippedCode::chips_in(AlignedVector<float>& scratch) const {
    scratch.resize(matrix_.chip_floats() + 2 * matrix_.padded_length());
    return scratch.data();
}

const Sample* ClippedCode::clip(AlignedVector<float>& scratch) const {
    auto* const codeword = reinterpret_cast<Sample*>(&scratch[matrix_.chip_floats()]);
    clip_layers(scratch.data(), matrix_.padded_length(), codeword);
    return codeword;
}

void ClippedCode::modulate(const Symbol* symbols, Sample* codeword,
                           AlignedVector<float>& scratch) const {
    matrix_.spread(symbols, chips_in(scratch));
    std::copy_n(clip(scratch), length(), codeword);
}

// With the other chips fixed, a sample is linear in each one. Its slope is what y is matched with.
void ClippedCode::observe(const Sample* received, const float* weights, const Symbol* word,
                          float* observations) const {
    AlignedVector<float> scratch, matches(matrix_.chip_floats());
    for (size_t chip = 0; chip < kChipsPerSample; ++chip) {
        matrix_.spread(word, chips_in(scratch));
        for (const float value : {1.0f, -1.0f}) {
            for (size_t k = 0; k < length(); ++k) scratch[chip_place(k, chip)] = value;
            const Sample* const codeword = clip(scratch);
            for (size_t k = 0; k < length(); ++k)
                matches[chip_place(k, chip)] += value / (2 * kChipAmplitude) * weights[k] *
                                                (received[k] * std::conj(codeword[k])).real();
        }
    }
    for (const Block& layer : matrix_.blocks())
        matrix_.from_chips(layer, matches.data(),
                           observations + layer.first_section * geometry().section_reals());
}

std::unique_ptr<Demodulator> ClippedCode::make_demodulator() const {
    return std::make_unique<ChipDemodulator>(*this, matrix_);
}

}  // namespace sparc
