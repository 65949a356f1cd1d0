#include "codec/matrix/hadamard.h"

#include "codec/matrix/hadamard_fixed_point.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/hadamard.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/walsh_hadamard-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

using Tiles = HadamardMatrix::Tiles;

struct RunGains {
    static constexpr size_t kRun = HadamardMatrix::kRun;
    const float* gains;

    template <class D>
    HWY_INLINE hn::Vec<D> of(D d, size_t run, size_t) const {
        return hn::Set(d, gains[run]);
    }
};

// Flips the signs of vector `index` of the bundle that starts at `row`.
template <class D>
HWY_INLINE hn::Vec<D> flip(D d, hn::Vec<D> value, const uint32_t* signs, size_t row, size_t index) {
    constexpr size_t kRun = HadamardMatrix::kRun, lanes = hn::MaxLanes(D());
    const hn::RebindToUnsigned<D> du;
    const size_t word = row / HadamardMatrix::kSignSpan * kRun +
                        (kBundle * lanes < kRun ? row % kRun : 0) + index * lanes % kRun;
    // Two shifts: the first is shared by the whole bundle and the second is a constant.
    const auto first =
        hn::ShiftLeftSame(hn::Load(du, signs + word), static_cast<int>(row / kRun % 32));
    const auto own = hn::ShiftLeftSame(first, static_cast<int>(index * lanes / kRun));
    return hn::Xor(value, hn::And(hn::BitCast(d, own), hn::SignBit(d)));
}

// Both products take all tiles through one stretch of the band before they move to the next.
template <class D>
void forward_with(D d, const Tiles tiles, const float* beta, float* band, float* scratch) {
    constexpr size_t lanes = hn::MaxLanes(D());
    for (size_t tile = 0; tile < tiles.count; ++tile)
        outer_stages<Gains::kOnInput>(d, tiles.size, RunGains{tiles.gains_of(tile)},
                                      beta + tile * tiles.size, scratch + tile * tiles.size);
    for (size_t first = 0; first < tiles.size; first += kBundle * lanes) {
        for (size_t tile = 0; tile < tiles.count; ++tile) {
            const uint32_t* const signs = tiles.signs_of(tile);
            hn::Vec<D> values[kBundle];
#pragma GCC unroll 8
            for (size_t k = 0; k < kBundle; ++k)
                values[k] = hn::Load(d, scratch + tile * tiles.size + first + k * lanes);
            transform_bundle(d, values);
            for (size_t row = first; row < tiles.rows; row += tiles.size) {
                // The next block's adjoint would otherwise wait for its signs.
                prefetch(tiles.signs_of(tile + tiles.count) + row / 32);
                hn::Vec<D> sums[kBundle];
#pragma GCC unroll 8
                for (size_t k = 0; k < kBundle; ++k)
                    sums[k] = hn::Add(hn::Load(d, band + row + k * lanes),
                                      flip(d, values[k], signs, row, k));
#pragma GCC unroll 8
                for (size_t k = 0; k < kBundle; ++k) hn::Store(sums[k], d, band + row + k * lanes);
            }
        }
    }
}

template <class D>
void adjoint_with(D d, const Tiles tiles, const float* band, float* correlations) {
    constexpr size_t lanes = hn::MaxLanes(D());
    for (size_t first = 0; first < tiles.size; first += kBundle * lanes) {
        for (size_t tile = 0; tile < tiles.count; ++tile) {
            const uint32_t* const signs = tiles.signs_of(tile);
            hn::Vec<D> values[kBundle];
#pragma GCC unroll 8
            for (size_t k = 0; k < kBundle; ++k)
                values[k] = flip(d, hn::Load(d, band + first + k * lanes), signs, first, k);
            for (size_t row = first + tiles.size; row < tiles.rows; row += tiles.size) {
#pragma GCC unroll 8
                for (size_t k = 0; k < kBundle; ++k)
                    values[k] = hn::Add(
                        values[k], flip(d, hn::Load(d, band + row + k * lanes), signs, row, k));
            }
            transform_bundle(d, values);
#pragma GCC unroll 8
            for (size_t k = 0; k < kBundle; ++k)
                hn::Store(values[k], d, correlations + tile * tiles.size + first + k * lanes);
        }
    }
    for (size_t tile = 0; tile < tiles.count; ++tile) {
        float* const values = correlations + tile * tiles.size;
        outer_stages<Gains::kOnOutput>(d, tiles.size, RunGains{tiles.gains_of(tile)}, values,
                                       values);
    }
}

void forward_tiles(const Tiles& tiles, const float* beta, float* band, float* scratch) {
    if (tiles.size >= kBundle * kMaxLanes)
        forward_with(hn::CappedTag<float, kMaxLanes>(), tiles, beta, band, scratch);
    else
        forward_with(hn::CappedTag<float, 1>(), tiles, beta, band, scratch);
}

void adjoint_tiles(const Tiles& tiles, const float* band, float* correlations) {
    if (tiles.size >= kBundle * kMaxLanes)
        adjoint_with(hn::CappedTag<float, kMaxLanes>(), tiles, band, correlations);
    else
        adjoint_with(hn::CappedTag<float, 1>(), tiles, band, correlations);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(forward_tiles);
HWY_EXPORT(adjoint_tiles);

namespace {

// A long band leaves the L2 cache, so two tiles should share each pass over it.
size_t least_block_entries(size_t tile_size) {
    constexpr size_t kCachedTile = 8192;
    return tile_size > kCachedTile ? 2 * tile_size : tile_size;
}

}  // namespace

HadamardMatrix::HadamardMatrix(const Geometry& geometry, size_t tile_size,
                               AlignedVector<uint32_t> row_signs, AlignedVector<float> gains)
    : DesignMatrix(geometry,
                   std::max(cached_sections(geometry.section_reals()),
                            least_block_entries(tile_size) / geometry.section_reals()),
                   HWY_NAMESPACE::kBundle * kMaxLanes),
      tile_size_(tile_size),
      row_signs_(std::move(row_signs)),
      gains_(std::move(gains)) {
    first_tiles_.push_back(0);
    for (const Block& block : blocks()) {
        const size_t entries = block.sections * geometry.section_reals();
        first_tiles_.push_back(first_tiles_.back() + round_up(entries, tile_size) / tile_size);
    }
    require_size("row_signs", row_signs_.size(), first_tiles_.back() * words_per_tile());
    require_size("gains", gains_.size(), first_tiles_.back() * gains_per_tile());
    if (tile_size_ >= FixedPointHadamard::kLeastTile && fits_fixed_point(geometry))
        fixed_point_signs_ = std::make_shared<FixedPointSigns>(tiles(0, first_tiles_.back()));
}

std::unique_ptr<FixedPointProducts> HadamardMatrix::make_fixed_point() const {
    return std::make_unique<FixedPointHadamard>(*this, *fixed_point_signs_);
}

HadamardMatrix::Tiles HadamardMatrix::tiles(size_t first, size_t past) const {
    return {past - first,
            tile_size_,
            2 * geometry().band_length(),
            &row_signs_[first * words_per_tile()],
            words_per_tile(),
            &gains_[first * gains_per_tile()],
            gains_per_tile()};
}

void HadamardMatrix::forward(const Block& block, const float* beta, float* band,
                             float* scratch) const {
    const Tiles tiles = tiles_of(block);
    beta = whole_tiles(beta, block.sections * geometry().section_reals(), tiles.count * tiles.size,
                       scratch);
    HWY_DYNAMIC_DISPATCH(forward_tiles)(tiles, beta, band, scratch);
}

void HadamardMatrix::adjoint(const Block& block, const float* band, float* correlations,
                             float*) const {
    HWY_DYNAMIC_DISPATCH(adjoint_tiles)(tiles_of(block), band, correlations);
}

}  // namespace sparc
#endif
