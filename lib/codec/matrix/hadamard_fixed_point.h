#pragma once

#include "codec/matrix/hadamard.h"

namespace sparc {

// The signs of all of a matrix's tiles, in forms that become vectors of 16-bit lanes quickly.
struct FixedPointSigns {
    explicit FixedPointSigns(const HadamardMatrix::Tiles& tiles);

    // Row i has the pair of bits i / 32 % 8, from the top, of word i / 256 * 32 + i % 32. As a
    // signed number that is 1 or -1.
    AlignedVector<int16_t> rows;
    // For every 32 entries, where their signs start in a table of the four possible runs.
    std::vector<uint8_t> columns;
};

// The products of a HadamardMatrix in 16 bits. Both only add and subtract, so they are exact but
// for the rounding of the band, and an overflow on the way cancels if the result fits.
class FixedPointHadamard final : public FixedPointProducts {
public:
    // A tile must fill a bundle of the widest vectors.
    static constexpr size_t kLeastTile = 8 * kMaxFixedPointLanes;

    FixedPointHadamard(const HadamardMatrix& matrix, const FixedPointSigns& signs);

    void load(const float* band, float steps) override;
    void adjoint(const Block& block, int16_t* correlations) override;
    void forward(const Block& block, const int16_t* beta) override;
    void unload(float steps, float* band) override;
    size_t memory_bytes() const override { return bytes_of(band_, sum_, scratch_); }

    // The tiles of one block.
    struct Tiles {
        size_t count, size, rows;
        const int16_t* row_signs;
        size_t words_each;
        const uint8_t* column_signs;
    };

private:
    Tiles tiles_of(const Block& block) const;

    const HadamardMatrix& matrix_;
    const FixedPointSigns& signs_;
    float column_norm_;  // of the matrix of 1s and -1s
    AlignedVector<int16_t> band_, sum_, scratch_;
};

}  // namespace sparc
