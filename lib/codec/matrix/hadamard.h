#pragma once

#include "codec/matrix/design_matrix.h"

namespace sparc {

struct FixedPointSigns;

// Sign-flipped Walsh-Hadamard tiles.
//
// The entries of a column of the base matrix are cut into tiles. A tile's share of the codeword
// is its Walsh-Hadamard transform, repeated along the band and multiplied by the tile's own row
// signs. The adjoint folds the sign-flipped band to the tile's length and transforms. Neither
// needs a gather, and the signs cost one bit each.
class HadamardMatrix final : public DesignMatrix {
public:
    // Entries that share one gain, and rows whose signs sit in different words.
    static constexpr size_t kRun = 16;
    // Rows that kRun sign words cover: row i has bit 31 - i / 16 % 32 of word i % 16.
    static constexpr size_t kSignSpan = kRun * 32;

    // `row_signs` holds whole spans for each tile. `gains` holds, for each tile, the signed scale
    // of each run of entries.
    HadamardMatrix(const Geometry& geometry, size_t tile_size, AlignedVector<uint32_t> row_signs,
                   AlignedVector<float> gains);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    size_t scratch_floats() const override { return block_capacity(); }
    bool has_fixed_point() const override { return fixed_point_signs_ != nullptr; }
    std::unique_ptr<FixedPointProducts> make_fixed_point() const override;

    // The tiles of one block.
    struct Tiles {
        size_t count, size, rows;
        const uint32_t* row_signs;
        size_t words_each;
        const float* gains;
        size_t gains_each;

        const uint32_t* signs_of(size_t tile) const { return row_signs + tile * words_each; }
        const float* gains_of(size_t tile) const { return gains + tile * gains_each; }
    };

    Tiles tiles_of(const Block& block) const {
        return tiles(first_tile(block), first_tiles_[block.index + 1]);
    }
    size_t first_tile(const Block& block) const { return first_tiles_[block.index]; }

private:
    Tiles tiles(size_t first, size_t past) const;
    size_t words_per_tile() const { return round_up(band_capacity(), kSignSpan) / 32; }
    size_t gains_per_tile() const { return (tile_size_ + kRun - 1) / kRun; }

    size_t tile_size_;
    AlignedVector<uint32_t> row_signs_;
    AlignedVector<float> gains_;
    std::vector<size_t> first_tiles_;  // of each block, then their number
    std::shared_ptr<const FixedPointSigns> fixed_point_signs_;
};

// The last block of a column may end within a tile. Such a one is copied, and filled with zeros.
template <class T>
const T* whole_tiles(const T* beta, size_t entries, size_t tiled_entries, T* scratch) {
    if (entries == tiled_entries) return beta;
    std::fill(std::copy_n(beta, entries, scratch), scratch + tiled_entries, T{});
    return scratch;
}

}  // namespace sparc
