#pragma once

#include "codec/clipped/kernels.h"
#include "codec/matrix/design_matrix.h"

namespace sparc {

// Two layers of chips, and their sum before it is clipped. A block is a layer.
//
// A section's chips are the Walsh-Hadamard transform of its entries. They get random signs and
// places, so a layer is an orthonormal basis. The second layer is then turned by 45 degrees.
class ClippedMatrix final : public DesignMatrix {
public:
    // Three numbers for each chip of each bundle: its row of `lift` samples, counting I and Q in
    // turn; its shift; and its signs, with lane 0 in the highest bit.
    ClippedMatrix(const Geometry& geometry, size_t lift, const AlignedVector<uint32_t>& rows);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    size_t scratch_floats() const override { return chip_floats(); }
    bool orthonormal_blocks() const override { return true; }

    // The length as the kernels want it, and the size of their array of chips.
    size_t padded_length() const { return round_up(geometry().length, kMaxLanes); }
    size_t chip_floats() const { return kChipsPerSample * padded_length(); }

    const ChipRow* rows(const Block& layer) const {
        return &rows_[layer.first_section / lift_ * geometry().section_reals()];
    }

    // Writes chips of +1 and -1, from a symbol for every section.
    void spread(const Symbol* symbols, float* chips) const {
        spread_symbols(geometry(), lift_, rows_.data(), symbols, chips);
    }

    // The orthonormal map from a layer's chips to its entries.
    void from_chips(const Block& layer, const float* chips, float* entries) const;

private:
    void to_chips(const Block& layer, const float* entries, float* chips) const;

    // Where a chip stands, and its sign.
    std::pair<size_t, float> locate(const Block& layer, size_t section, size_t chip) const;

    size_t lift_;
    std::vector<ChipRow> rows_;
};

}  // namespace sparc
