#include "codec/clipped/matrix.h"

#include <cmath>

#include "codec/layers/lifted_ldpc.h"

namespace sparc {

namespace {

const Sample kTurns[] = {1, {static_cast<float>(M_SQRT1_2), static_cast<float>(M_SQRT1_2)}};

// The orthonormal Walsh-Hadamard transform, in place.
void transform(float* values, size_t count) {
    for (size_t half = 1; half < count; half *= 2) {
        for (size_t low = 0; low < count; low = (low + half + 1) & ~half) {
            const float sum = values[low] + values[low + half];
            values[low + half] = values[low] - values[low + half];
            values[low] = sum;
        }
    }
    const float scale = 1 / std::sqrt(static_cast<float>(count));
    for (size_t k = 0; k < count; ++k) values[k] *= scale;
}

}  // namespace

ClippedMatrix::ClippedMatrix(const Geometry& geometry, size_t lift,
                             const AlignedVector<uint32_t>& rows)
    : DesignMatrix(geometry, geometry.sections / 2, 1), lift_(lift) {
    require_size("rows", rows.size(), 3 * geometry.reals() / lift);
    for (size_t first = 0; first < rows.size(); first += 3) {
        const size_t layer = 2 * first / rows.size(), row = rows[first], shift = rows[first + 1];
        const size_t place = chip_place(row / 2 * lift + shift, 2 * layer + row % 2);
        rows_.push_back({static_cast<uint32_t>(place), rows[first + 2]});
    }
}

std::pair<size_t, float> ClippedMatrix::locate(const Block& layer, size_t section,
                                               size_t chip) const {
    const size_t lane = section & (lift_ - 1), bundle = section >> lowest_bit(lift_);
    const ChipRow row = rows(layer)[bundle * geometry().section_reals() + chip];
    return {row.place ^ lane, 1 - 2 * static_cast<float>(row.signs << lane >> 31)};
}

void ClippedMatrix::to_chips(const Block& layer, const float* entries, float* chips) const {
    const size_t count = geometry().section_reals();
    float values[LiftedLdpc::kMostSymbols / 2];
    for (size_t section = 0; section < layer.sections; ++section, entries += count) {
        std::copy_n(entries, count, values);
        transform(values, count);
        for (size_t chip = 0; chip < count; ++chip) {
            const auto [place, sign] = locate(layer, section, chip);
            chips[place] = sign * values[chip];
        }
    }
}

void ClippedMatrix::from_chips(const Block& layer, const float* chips, float* entries) const {
    const size_t count = geometry().section_reals();
    for (size_t section = 0; section < layer.sections; ++section, entries += count) {
        for (size_t chip = 0; chip < count; ++chip) {
            const auto [place, sign] = locate(layer, section, chip);
            entries[chip] = sign * chips[place];
        }
        transform(entries, count);
    }
}

void ClippedMatrix::forward(const Block& block, const float* beta, float* band,
                            float* scratch) const {
    to_chips(block, beta, scratch);
    for (size_t k = 0; k < geometry().length; ++k) {
        const float* const own = scratch + chip_place(k, 2 * block.index);
        reinterpret_cast<Sample*>(band)[k] += kTurns[block.index] * Sample(own[0], own[kMaxLanes]);
    }
}

void ClippedMatrix::adjoint(const Block& block, const float* band, float* correlations,
                            float* scratch) const {
    for (size_t k = 0; k < geometry().length; ++k) {
        const Sample turned = std::conj(kTurns[block.index]) * Sample(band[2 * k], band[2 * k + 1]);
        scratch[chip_place(k, 2 * block.index)] = turned.real();
        scratch[chip_place(k, 2 * block.index + 1)] = turned.imag();
    }
    from_chips(block, scratch, correlations);
}

}  // namespace sparc
