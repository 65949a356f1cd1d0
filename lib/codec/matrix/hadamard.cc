#include "codec/matrix/hadamard.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/hadamard.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tile = HadamardMatrix::Tile;

// Vectors held in registers at once; three stages of the transform run between loads.
constexpr size_t bundle = 8;

template <size_t count, class V>
HWY_INLINE void transform_across(V (&values)[count]) {
#pragma GCC unroll 4
    for (size_t half = 1; half < count; half *= 2) {
#pragma GCC unroll 16
        for (size_t low = 0; low < count; ++low) {
            if (low & half) continue;
            const V sum = hn::Add(values[low], values[low + half]);
            values[low + half] = hn::Sub(values[low], values[low + half]);
            values[low] = sum;
        }
    }
}

template <class D>
HWY_INLINE hn::Vec<hn::RebindToSigned<D>> lane_numbers(D) {
    alignas(64) static constexpr int32_t numbers[max_lanes] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                               8, 9, 10, 11, 12, 13, 14, 15};
    return hn::Load(hn::RebindToSigned<D>(), numbers);
}

// Swaps lanes that are `distance` apart. Near ones have shuffles that are faster than a lookup.
template <int32_t distance, class D>
HWY_INLINE hn::Vec<D> partners(D d, hn::Vec<D> value) {
    if constexpr (distance == 1) {
        return hn::Reverse2(d, value);
    } else {
        const auto lanes = hn::Xor(lane_numbers(d), hn::Set(hn::RebindToSigned<D>(), distance));
        return hn::TableLookupLanes(value, hn::IndicesFromVec(d, lanes));
    }
}

// The stages whose partners lie in one vector. The whole bundle goes through each stage before
// the next, so that no instruction waits for the one before it.
template <int32_t distance = 1, class D>
HWY_INLINE void transform_within(D d, hn::Vec<D> (&values)[bundle]) {
    if constexpr (distance < static_cast<int32_t>(hn::MaxLanes(D()))) {
        const auto upper = hn::ShiftLeft<31 - __builtin_ctz(distance)>(lane_numbers(d));
        const auto sign = hn::CopySignToAbs(hn::Set(d, 1.0f), hn::BitCast(d, upper));
#pragma GCC unroll 8
        for (size_t k = 0; k < bundle; ++k)
            values[k] = hn::MulAdd(values[k], sign, partners<distance>(d, values[k]));
        transform_within<2 * distance>(d, values);
    }
}

// Flips the signs of vector `index` of the bundle that starts at `row`.
template <class D>
HWY_INLINE hn::Vec<D> flip(D d, hn::Vec<D> value, const uint32_t* signs, size_t row, size_t index) {
    constexpr size_t run = HadamardMatrix::run, lanes = hn::MaxLanes(D());
    const hn::RebindToUnsigned<D> du;
    const size_t word = row / HadamardMatrix::sign_span * run +
                        (bundle * lanes < run ? row % run : 0) + index * lanes % run;
    // Two shifts: the first is shared by the whole bundle and the second is a constant.
    const auto first =
        hn::ShiftLeftSame(hn::Load(du, signs + word), static_cast<int>(row / run % 32));
    const auto own = hn::ShiftLeftSame(first, static_cast<int>(index * lanes / run));
    return hn::Xor(value, hn::And(hn::BitCast(d, own), hn::SignBit(d)));
}

// Where a pass multiplies by the tile's gains, which belong on beta's side of the transform.
enum class Gains { none, on_input, on_output };

// The stages that join `radix` vectors lying `stride` floats apart.
template <size_t radix, Gains gains, class D>
HWY_INLINE void pass(D d, const Tile tile, size_t stride, const float* from, float* to) {
    const size_t gain_stride = stride / HadamardMatrix::run;
    for (size_t start = 0; start < tile.size; start += radix * stride) {
        for (size_t first = start; first < start + stride; first += hn::Lanes(d)) {
            const float* const first_gain = tile.gains + first / HadamardMatrix::run;
            hn::Vec<D> values[radix], gain[radix];
#pragma GCC unroll 8
            for (size_t k = 0; k < radix; ++k) {
                // The first form is cheaper, but needs a stride of whole runs.
                gain[k] = hn::Set(d, bundle * hn::MaxLanes(d) >= HadamardMatrix::run
                                         ? first_gain[k * gain_stride]
                                         : tile.gains[(first + k * stride) / HadamardMatrix::run]);
                values[k] = hn::LoadU(d, from + first + k * stride);
                if (gains == Gains::on_input) values[k] = hn::Mul(values[k], gain[k]);
            }
            transform_across(values);
#pragma GCC unroll 8
            for (size_t k = 0; k < radix; ++k) {
                if (gains == Gains::on_output) values[k] = hn::Mul(values[k], gain[k]);
                hn::Store(values[k], d, to + first + k * stride);
            }
        }
    }
}

// Passes of a whole bundle cover the strides below this; the outermost pass takes the rest.
template <class D>
size_t outermost_stride(D d, size_t size) {
    size_t stride = bundle * hn::Lanes(d);
    while (stride * bundle < size) stride *= bundle;
    return stride;
}

template <Gains gains, class D>
void outermost_pass(D d, const Tile tile, const float* from, float* to) {
    const size_t stride = outermost_stride(d, tile.size);
    switch (tile.size / stride) {
        case 1:
            return pass<1, gains>(d, tile, stride, from, to);
        case 2:
            return pass<2, gains>(d, tile, stride, from, to);
        case 4:
            return pass<4, gains>(d, tile, stride, from, to);
        default:
            return pass<8, gains>(d, tile, stride, from, to);
    }
}

template <class D>
void middle_passes(D d, const Tile tile, float* values) {
    const size_t outermost = outermost_stride(d, tile.size);
    for (size_t stride = bundle * hn::Lanes(d); stride < outermost; stride *= bundle)
        pass<bundle, Gains::none>(d, tile, stride, values, values);
}

template <class D>
void forward_with(D d, const Tile tile, const float* beta, float* band, float* scratch) {
    constexpr size_t lanes = hn::MaxLanes(D());
    outermost_pass<Gains::on_input>(d, tile, beta, scratch);
    middle_passes(d, tile, scratch);
    for (size_t first = 0; first < tile.size; first += bundle * lanes) {
        hn::Vec<D> values[bundle];
#pragma GCC unroll 8
        for (size_t k = 0; k < bundle; ++k) values[k] = hn::Load(d, scratch + first + k * lanes);
        transform_within(d, values);
        transform_across(values);
        for (size_t row = first; row < tile.rows; row += tile.size) {
            hn::Vec<D> sums[bundle];
#pragma GCC unroll 8
            for (size_t k = 0; k < bundle; ++k)
                sums[k] = hn::Add(hn::Load(d, band + row + k * lanes),
                                  flip(d, values[k], tile.row_signs, row, k));
#pragma GCC unroll 8
            for (size_t k = 0; k < bundle; ++k) hn::Store(sums[k], d, band + row + k * lanes);
        }
    }
}

template <class D>
void adjoint_with(D d, const Tile tile, const float* band, float* correlations) {
    constexpr size_t lanes = hn::MaxLanes(D());
    for (size_t first = 0; first < tile.size; first += bundle * lanes) {
        hn::Vec<D> values[bundle];
#pragma GCC unroll 8
        for (size_t k = 0; k < bundle; ++k)
            values[k] = flip(d, hn::Load(d, band + first + k * lanes), tile.row_signs, first, k);
        for (size_t row = first + tile.size; row < tile.rows; row += tile.size) {
#pragma GCC unroll 8
            for (size_t k = 0; k < bundle; ++k)
                values[k] = hn::Add(values[k], flip(d, hn::Load(d, band + row + k * lanes),
                                                    tile.row_signs, row, k));
        }
        transform_across(values);
        transform_within(d, values);
#pragma GCC unroll 8
        for (size_t k = 0; k < bundle; ++k)
            hn::Store(values[k], d, correlations + first + k * lanes);
    }
    middle_passes(d, tile, correlations);
    outermost_pass<Gains::on_output>(d, tile, correlations, correlations);
}

void forward_tile(const Tile& tile, const float* beta, float* band, float* scratch) {
    if (tile.size >= bundle * max_lanes)
        forward_with(hn::CappedTag<float, max_lanes>(), tile, beta, band, scratch);
    else
        forward_with(hn::CappedTag<float, 1>(), tile, beta, band, scratch);
}

void adjoint_tile(const Tile& tile, const float* band, float* correlations) {
    if (tile.size >= bundle * max_lanes)
        adjoint_with(hn::CappedTag<float, max_lanes>(), tile, band, correlations);
    else
        adjoint_with(hn::CappedTag<float, 1>(), tile, band, correlations);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(forward_tile);
HWY_EXPORT(adjoint_tile);

HadamardMatrix::HadamardMatrix(const Geometry& geometry, size_t tile_size,
                               AlignedVector<uint32_t> row_signs, AlignedVector<float> gains)
    : DesignMatrix(
          geometry,
          std::max(cached_sections(geometry.section_reals()), tile_size / geometry.section_reals()),
          HWY_NAMESPACE::bundle * max_lanes),
      tile_size_(tile_size),
      row_signs_(std::move(row_signs)),
      gains_(std::move(gains)) {
    size_t tiles = 0;
    for (const Block& block : blocks()) {
        first_tiles_.push_back(tiles);
        tiles += round_up(block.sections * geometry.section_reals(), tile_size) / tile_size;
    }
    require_size("row_signs", row_signs_.size(), tiles * words_per_tile());
    require_size("gains", gains_.size(), tiles * gains_per_tile());
}

HadamardMatrix::Tile HadamardMatrix::tile(size_t index) const {
    return {tile_size_, 2 * geometry().band_length(), &row_signs_[index * words_per_tile()],
            &gains_[index * gains_per_tile()]};
}

void HadamardMatrix::forward(const Block& block, const float* beta, float* band,
                             float* scratch) const {
    const size_t entries = block.sections * geometry().section_reals();
    size_t index = first_tiles_[block.index];
    for (size_t first = 0; first < entries; first += tile_size_) {
        const float* input = beta + first;
        if (entries - first < tile_size_) {
            std::fill(std::copy(input, beta + entries, scratch), scratch + tile_size_, 0.0f);
            input = scratch;
        }
        HWY_DYNAMIC_DISPATCH(forward_tile)(tile(index++), input, band, scratch);
    }
}

void HadamardMatrix::adjoint(const Block& block, const float* band, float* correlations,
                             float*) const {
    const size_t entries = block.sections * geometry().section_reals();
    size_t index = first_tiles_[block.index];
    for (size_t first = 0; first < entries; first += tile_size_)
        HWY_DYNAMIC_DISPATCH(adjoint_tile)(tile(index++), band, correlations + first);
}

}  // namespace sparc
#endif
