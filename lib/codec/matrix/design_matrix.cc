#include "codec/matrix/design_matrix.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace sparc {

DesignMatrix::DesignMatrix(const Geometry& geometry, size_t block_sections, size_t band_multiple)
    : geometry_(geometry),
      block_sections_(block_sections),
      band_capacity_(round_up(2 * geometry.band_length(), std::max(band_multiple, kMaxLanes))) {
    for (size_t column = 0; column < geometry.columns; ++column) {
        const size_t end = geometry.first_section(column + 1);
        for (size_t first = geometry.first_section(column); first < end; first += block_sections)
            blocks_.push_back(
                {blocks_.size(), column, first, std::min(block_sections, end - first)});
    }
}

void DesignMatrix::multiply(const float* beta, Sample* samples) const {
    AlignedVector<float> band, scratch(scratch_floats());
    std::fill_n(samples, geometry_.length, Sample{});
    for (const Block& block : blocks_) {
        band.assign(band_capacity_, 0.0f);
        forward(block, beta + block.first_section * geometry_.section_reals(), band.data(),
                scratch.data());
        for (size_t row = 0; row < geometry_.band_length(); ++row)
            samples[geometry_.band_start(block.column) + row] +=
                Sample(band[2 * row], band[2 * row + 1]);
    }
}

void DesignMatrix::multiply_adjoint(const Sample* samples, float* beta) const {
    AlignedVector<float> band(band_capacity_), correlations(block_capacity()),
        scratch(scratch_floats());
    for (const Block& block : blocks_) {
        std::copy_n(reinterpret_cast<const float*>(samples + geometry_.band_start(block.column)),
                    2 * geometry_.band_length(), band.begin());
        adjoint(block, band.data(), correlations.data(), scratch.data());
        beta = std::copy_n(correlations.begin(), block.sections * geometry_.section_reals(), beta);
    }
}

void DesignMatrix::require_size(const char* table, size_t size, size_t expected) {
    if (size != expected)
        throw std::invalid_argument(std::string(table) + " has " + std::to_string(size) +
                                    " entries, but this code needs " + std::to_string(expected));
}

}  // namespace sparc
