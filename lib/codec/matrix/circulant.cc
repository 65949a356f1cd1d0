#include "codec/matrix/circulant.h"

#include <algorithm>

namespace sparc {

namespace {

// Of a section's amplitude. A rough product leaves out the entries that are 90 dB down.
constexpr float kNegligible = 3e-5f;

// Each block passes over the whole band, so it should have many sections, while the L2 cache holds
// them. But a serial schedule needs a few blocks for each of its batches.
size_t sections_in_block(const Geometry& geometry) {
    const size_t size = geometry.section_size;
    return std::max(cached_sections(size),
                    std::min({size_t{32}, 16384 / size, geometry.sections / 24}));
}

}  // namespace

CirculantMatrix::CirculantMatrix(const Geometry& geometry, AlignedVector<Sample> spectrum,
                                 AlignedVector<Sample> row_phases,
                                 AlignedVector<Sample> section_phases, const Draws& draws)
    : DesignMatrix(geometry, sections_in_block(geometry), 2 * geometry.section_size),
      row_phases_(std::move(row_phases)),
      section_phases_(std::move(section_phases)),
      circulant_(std::move(spectrum), block_sections()) {
    const size_t count = geometry.sections * rows();
    require_size("spectrum", circulant_.floats() / (2 * block_sections()), size());
    require_size("row_phases", rows(), round_up(geometry.band_length(), size()) / size());
    require_size("section_phases", section_phases_.size(), geometry.sections);
    require_size("chunks", draws.chunks.size(), count * chunks());
    require_size("rotations", draws.rotations.size(), count * chunks());
    require_size("lanes", draws.lanes.size(), count * chunk_size());
    for (Permutations* table : {&permutations_, &inverses_}) {
        table->chunks.resize(count * chunks());
        table->lanes.resize(2 * count * chunk_size());
    }
    for (const Block& block : blocks())
        for (size_t index = 0; index < block.sections; ++index)
            for (size_t row = 0; row < rows(); ++row) tabulate(draws, block, index, row);
}

void CirculantMatrix::tabulate(const Draws& draws, const Block& block, size_t index, size_t row) {
    const size_t width = chunk_size(), section = block.first_section + index;
    const size_t drawn = section * rows() + row;
    const size_t row_sum = block.first_section * rows() + row * block.sections;
    const size_t section_sum = section * rows();
    for (uint16_t place = 0; place < chunks(); ++place) {
        const uint16_t source = draws.chunks[drawn * chunks() + place];
        const uint16_t rotation = draws.rotations[drawn * chunks() + place];
        permutations_.chunks[row_sum * chunks() + place * block.sections + index] = {source,
                                                                                     rotation};
        inverses_.chunks[section_sum * chunks() + source * rows() + row] = {place, rotation};
    }
    for (uint8_t place = 0; place < width; ++place) {
        const uint8_t source = draws.lanes[drawn * width + place];
        for (const size_t copy : {size_t{0}, width}) {
            permutations_.lanes[2 * (row_sum + index) * width + copy + place] = source;
            inverses_.lanes[2 * drawn * width + copy + source] = place;
        }
    }
}

PermutedSums CirculantMatrix::sums_of(const Block& block, bool adjoint, bool exact) const {
    const Permutations& table = adjoint ? inverses_ : permutations_;
    const size_t first = block.first_section * rows();
    PermutedSums sums{size(),
                      block.sections,
                      rows(),
                      &section_phases_[block.first_section],
                      row_phases_.data(),
                      &table.chunks[first * chunks()],
                      &table.lanes[2 * first * chunk_size()],
                      adjoint,
                      exact};
    if (adjoint) {
        std::swap(sums.sources, sums.targets);
        std::swap(sums.source_phases, sums.target_phases);
    }
    return sums;
}

void CirculantMatrix::multiply_block(const Block& block, const float* beta, float* band,
                                     float* scratch, bool exact) const {
    float *const sections = scratch, *const spare = sections + circulant_.floats();
    if (geometry().complex_entries())
        std::copy_n(beta, 2 * block.sections * size(), sections);
    else
        to_complex(beta, block.sections * size(), sections);
    std::fill(sections + 2 * block.sections * size(), spare, 0.0f);
    const float usual_amplitude =
        std::sqrt(static_cast<float>(geometry().length) / geometry().sections);
    circulant_.forward_sparse(exact ? 0 : kNegligible * usual_amplitude, sections, spare);
    add_permuted(sums_of(block, false, exact), sections, band, spare);
}

void CirculantMatrix::correlate_block(const Block& block, const float* band, float* correlations,
                                      float* scratch, bool exact) const {
    float* const sections = geometry().complex_entries() ? correlations : scratch;
    float* const spare = scratch + circulant_.floats();
    std::fill_n(sections, circulant_.floats(), 0.0f);
    add_permuted(sums_of(block, true, exact), band, sections, spare);
    circulant_.adjoint(sections, spare);
    if (sections != correlations) to_real(sections, block.sections * size(), correlations);
}

}  // namespace sparc
