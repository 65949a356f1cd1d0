#include "codec/matrix/dft.h"

#include <algorithm>

namespace sparc {

namespace {
constexpr size_t kRadix = SplitDft::kRadix;
}

DftMatrix::DftMatrix(const Geometry& geometry, size_t block_sections, size_t transform_size,
                     AlignedVector<uint32_t> rows, AlignedVector<float> gains)
    : DesignMatrix(geometry, block_sections, 1),
      part_size_(transform_size / kRadix),
      bins_(std::move(rows)),
      gains_(std::move(gains)),
      twiddles_(2 * part_size_),
      transform_(Fft::Kind::kForward, part_size_),
      inverse_(Fft::Kind::kInverse, part_size_) {
    require_size("rows", bins_.size(), blocks().size() * geometry.band_length());
    require_size("gains", gains_.size(), geometry.sections);
    for (size_t t = 0; t < part_size_; ++t) {
        const std::complex<double> twiddle = std::polar(1.0, -2 * M_PI * (t + 1) / transform_size);
        twiddles_[t] = static_cast<float>(twiddle.real());
        twiddles_[part_size_ + t] = static_cast<float>(twiddle.imag());
    }
    for (uint32_t& bin : bins_) {
        const bool mirrored = bin % kRadix >= parts();
        const size_t row = mirrored ? transform_size - bin : bin;
        bin = static_cast<uint32_t>(row % kRadix * part_floats() + row / kRadix * 2 + mirrored);
    }
}

SplitDft DftMatrix::split_of(const Block& block) const {
    return {part_size_,
            part_floats(),
            geometry().complex_entries(),
            block.sections * geometry().section_size,
            geometry().section_size,
            &gains_[block.first_section],
            twiddles_.data()};
}

// Each spectrum takes the place of the part before its own, which is still in the cache.
void DftMatrix::forward(const Block& block, const float* beta, float* band, float* scratch) const {
    const size_t rows = geometry().band_length(), step = part_floats();
    split_dft(split_of(block), beta, scratch + step);
    for (size_t part = 0; part < parts(); ++part)
        transform_.run(scratch + (part + 1) * step, scratch + part * step);
    pick_bins(&bins_[block.index * rows], rows, scratch, band);
}

void DftMatrix::adjoint(const Block& block, const float* band, float* correlations,
                        float* scratch) const {
    const size_t rows = geometry().band_length(), step = part_floats();
    std::fill_n(scratch, parts() * step, 0.0f);
    fill_bins(&bins_[block.index * rows], rows, band, scratch);
    for (size_t part = parts(); part-- > 0;)
        inverse_.run(scratch + part * step, scratch + (part + 1) * step);
    join_dft(split_of(block), scratch + step, correlations);
}

}  // namespace sparc
