#include "codec/matrix/dft.h"

#include "codec/band_kernels.h"

#include <algorithm>

namespace sparc {

namespace {
constexpr float kImaginarySigns[2] = {1.0f, -1.0f};
}

DftMatrix::DftMatrix(const Geometry& geometry, size_t block_sections, size_t transform_size,
                     AlignedVector<uint32_t> rows, AlignedVector<float> gains)
    : DesignMatrix(geometry, block_sections, 1),
      size_(transform_size),
      bins_(std::move(rows)),
      gains_(std::move(gains)),
      transform_(geometry.complex_entries() ? Fft::Kind::kForward : Fft::Kind::kToSpectrum, size_),
      inverse_(geometry.complex_entries() ? Fft::Kind::kInverse : Fft::Kind::kFromSpectrum, size_) {
    require_size("rows", bins_.size(), blocks().size() * geometry.band_length());
    require_size("gains", gains_.size(), geometry.sections);
    for (uint32_t& row : bins_) {
        const bool mirrored = !geometry.complex_entries() && row > size_ / 2;
        row = mirrored ? 2 * (static_cast<uint32_t>(size_) - row) + 1 : 2 * row;
    }
}

void DftMatrix::scale(const Block& block, float factor, const float* from, float* to) const {
    const size_t reals = geometry().section_reals();
    for (size_t section = 0; section < block.sections; ++section)
        scaled_copy(from + section * reals, factor * gains_[block.first_section + section], reals,
                    to + section * reals);
}

void DftMatrix::forward(const Block& block, const float* beta, float* band, float* scratch) const {
    float* const entries = scratch + reals_per_entry();
    float* const spectrum = scratch + entry_floats();
    std::fill(scratch, entries, 0.0f);
    scale(block, 1.0f, beta, entries);
    std::fill(entries + block.sections * geometry().section_reals(), spectrum, 0.0f);
    transform_.run(scratch, spectrum);

    const size_t length = geometry().band_length();
    const uint32_t* const bins = &bins_[block.index * length];
    for (size_t row = 0; row < length; ++row) {
        const float* const bin = spectrum + (bins[row] & ~1u);
        const float real = bin[0], imaginary = bin[1] * kImaginarySigns[bins[row] & 1];
        band[2 * row] += real;
        band[2 * row + 1] += imaginary;
    }
}

void DftMatrix::adjoint(const Block& block, const float* band, float* correlations,
                        float* scratch) const {
    float* const spectrum = scratch + entry_floats();
    std::fill_n(spectrum, spectrum_floats(), 0.0f);
    const size_t length = geometry().band_length();
    const uint32_t* const bins = &bins_[block.index * length];
    for (size_t row = 0; row < length; ++row) {
        float* const bin = spectrum + (bins[row] & ~1u);
        const float real = band[2 * row];
        const float imaginary = band[2 * row + 1] * kImaginarySigns[bins[row] & 1];
        bin[0] += real;
        bin[1] += imaginary;
    }

    // The real inverse counts every bin twice, except the middle one.
    const bool real_transform = !geometry().complex_entries();
    if (real_transform) spectrum[size_] *= 2.0f;
    inverse_.run(spectrum, scratch);
    scale(block, real_transform ? 0.5f : 1.0f, scratch + reals_per_entry(), correlations);
}

}  // namespace sparc
