#include "codec/matrix/hadamard_fixed_point.h"

#include "codec/band_kernels.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/hadamard_fixed_point.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/fixed_point-inl.h"
#include "codec/walsh_hadamard-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

using Tiles = FixedPointHadamard::Tiles;
constexpr size_t kLanes = hn::MaxLanes(Narrow()), kWords = kMaxFixedPointLanes;
constexpr size_t kSignSpan = 8 * kWords;

// The sign of vector `index` of the bundle that starts at `row`.
HWY_INLINE NarrowVec row_sign(const int16_t* signs, size_t row, size_t index) {
    const size_t word = row / kSignSpan * kWords + (kBundle * kLanes < kWords ? row % kWords : 0) +
                        index * kLanes % kWords;
    // The first shift is shared by the whole bundle, and the others are constants.
    auto pairs = hn::Load(Narrow(), signs + word);
    if (kLanes < kWords) pairs = hn::ShiftLeftSame(pairs, static_cast<int>(row / kWords % 8 * 2));
    return hn::ShiftRight<14>(
        hn::ShiftLeftSame(pairs, static_cast<int>(index * kLanes / kWords * 2)));
}

struct ColumnSigns {
    static constexpr size_t kRun = kWords;
    const uint8_t* starts;

    HWY_INLINE NarrowVec of(Narrow d, size_t run, size_t entry) const {
        alignas(64) static constexpr auto kRuns = [] {
            std::array<int16_t, 4 * kRun> runs{};
            for (size_t at = 0; at < runs.size(); ++at)
                runs[at] = at / kRun >> at % kRun / HadamardMatrix::kRun & 1 ? -1 : 1;
            return runs;
        }();
        return hn::Load(d, kRuns.data() + entry % kRun + starts[run]);
    }
};

void forward_fixed_point(const Tiles tiles, const int16_t* beta, int16_t* band, int16_t* scratch) {
    const Narrow d;
    for (size_t start = 0; start < tiles.count * tiles.size; start += tiles.size)
        outer_stages<Gains::kOnInput>(d, tiles.size,
                                      ColumnSigns{tiles.column_signs + start / kWords},
                                      beta + start, scratch + start);
    for (size_t first = 0; first < tiles.size; first += kBundle * kLanes) {
        for (size_t tile = 0; tile < tiles.count; ++tile) {
            const int16_t* const signs = tiles.row_signs + tile * tiles.words_each;
            NarrowVec values[kBundle];
#pragma GCC unroll 8
            for (size_t k = 0; k < kBundle; ++k)
                values[k] = hn::Load(d, scratch + tile * tiles.size + first + k * kLanes);
            transform_bundle(d, values);
            for (size_t row = first; row < tiles.rows; row += tiles.size) {
                NarrowVec sums[kBundle];
#pragma GCC unroll 8
                for (size_t k = 0; k < kBundle; ++k)
                    sums[k] = hn::Add(hn::Load(d, band + row + k * kLanes),
                                      hn::Mul(values[k], row_sign(signs, row, k)));
#pragma GCC unroll 8
                for (size_t k = 0; k < kBundle; ++k) hn::Store(sums[k], d, band + row + k * kLanes);
            }
        }
    }
}

void adjoint_fixed_point(const Tiles tiles, const int16_t* band, int16_t* correlations) {
    const Narrow d;
    for (size_t first = 0; first < tiles.size; first += kBundle * kLanes) {
        for (size_t tile = 0; tile < tiles.count; ++tile) {
            const int16_t* const signs = tiles.row_signs + tile * tiles.words_each;
            const auto flipped = [&](size_t row, size_t k) HWY_ATTR {
                return hn::Mul(hn::Load(d, band + row + k * kLanes), row_sign(signs, row, k));
            };
            NarrowVec values[kBundle];
#pragma GCC unroll 8
            for (size_t k = 0; k < kBundle; ++k) values[k] = flipped(first, k);
            for (size_t row = first + tiles.size; row < tiles.rows; row += tiles.size) {
#pragma GCC unroll 8
                for (size_t k = 0; k < kBundle; ++k)
                    values[k] = hn::Add(values[k], flipped(row, k));
            }
            transform_bundle(d, values);
#pragma GCC unroll 8
            for (size_t k = 0; k < kBundle; ++k)
                hn::Store(values[k], d, correlations + tile * tiles.size + first + k * kLanes);
        }
    }
    for (size_t start = 0; start < tiles.count * tiles.size; start += tiles.size)
        outer_stages<Gains::kOnOutput>(d, tiles.size,
                                       ColumnSigns{tiles.column_signs + start / kWords},
                                       correlations + start, correlations + start);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(forward_fixed_point);
HWY_EXPORT(adjoint_fixed_point);

FixedPointSigns::FixedPointSigns(const HadamardMatrix::Tiles& tiles)
    : rows(tiles.count * tiles.words_each * 4), columns(tiles.count * tiles.gains_each / 2) {
    // A float word holds the signs of 32 rows that lie 16 apart, so it feeds two of ours in turn,
    // and then two more.
    constexpr size_t kRun = HadamardMatrix::kRun;
    for (size_t first = 0; first < rows.size(); first += kRun) {
        const uint32_t* const words = tiles.row_signs + first / (4 * kRun) * kRun;
        const size_t shift = first / (2 * kRun) % 2 * 16 + first / kRun % 2;
        for (size_t word = 0; word < kRun; ++word)
            rows[first + word] = static_cast<int16_t>(words[word] << shift >> 16 | 0x5555);
    }
    for (size_t run = 0; run < columns.size(); ++run)
        columns[run] =
            static_cast<uint8_t>(kMaxFixedPointLanes *
                                 ((tiles.gains[2 * run] < 0) + 2 * (tiles.gains[2 * run + 1] < 0)));
}

FixedPointHadamard::FixedPointHadamard(const HadamardMatrix& matrix, const FixedPointSigns& signs)
    : matrix_(matrix),
      signs_(signs),
      column_norm_(std::sqrt(2 * static_cast<float>(matrix.geometry().band_length()))),
      band_(round_up(matrix.band_capacity(), kLeastTile)),
      sum_(band_.size()),
      scratch_(matrix.block_capacity()) {}

FixedPointHadamard::Tiles FixedPointHadamard::tiles_of(const Block& block) const {
    const HadamardMatrix::Tiles tiles = matrix_.tiles_of(block);
    const size_t first = matrix_.first_tile(block), words_each = 4 * tiles.words_each;
    return {tiles.count, tiles.size,
            tiles.rows,  &signs_.rows[first * words_each],
            words_each,  &signs_.columns[first * tiles.size / kMaxFixedPointLanes]};
}

void FixedPointHadamard::load(const float* band, float steps) {
    to_fixed_point(band, steps / column_norm_, matrix_.band_capacity(), band_.data());
}

void FixedPointHadamard::adjoint(const Block& block, int16_t* correlations) {
    HWY_DYNAMIC_DISPATCH(adjoint_fixed_point)(tiles_of(block), band_.data(), correlations);
}

void FixedPointHadamard::forward(const Block& block, const int16_t* beta) {
    const Tiles tiles = tiles_of(block);
    beta = whole_tiles(beta, block.sections * matrix_.geometry().section_reals(),
                       tiles.count * tiles.size, scratch_.data());
    HWY_DYNAMIC_DISPATCH(forward_fixed_point)(tiles, beta, sum_.data(), scratch_.data());
}

void FixedPointHadamard::unload(float steps, float* band) {
    drain_fixed_point(sum_.data(), 1 / (steps * column_norm_), matrix_.band_capacity(), band);
}

}  // namespace sparc
#endif
