#pragma once

#include "codec/matrix/circulant_product.h"
#include "codec/matrix/cyclic_shifts.h"
#include "codec/matrix/design_matrix.h"

namespace sparc {

// The paper's equation 10, like CirculantMatrix, with permutations that are far quicker to apply.
//
// Each is a cyclic shift of the section's own, followed by one permutation that a block of sections
// shares in that block row. Shifts commute with the circulant C. So the block's shifted sections
// are summed first, and C and the permutation are applied once for each block row.
class ShiftedCirculantMatrix final : public DesignMatrix {
public:
    // The shifts are as CyclicShifts has them, and each block begins a new run. `orders` has a
    // permutation for each block and block row: sample a of the result is sample orders[a].
    struct Draws {
        size_t block_sections, rows_per_shift;
        AlignedVector<uint16_t> section_shifts, run_shifts, orders;
    };

    // `spectrum` holds the eigenvalues of C, with every scale factor.
    ShiftedCirculantMatrix(const Geometry& geometry, AlignedVector<Sample> spectrum,
                           AlignedVector<Sample> row_phases, AlignedVector<Sample> section_phases,
                           Draws draws);

    void forward(const Block& block, const float* beta, float* band, float* scratch) const override;
    void adjoint(const Block& block, const float* band, float* correlations,
                 float* scratch) const override;
    bool centred_sections() const override { return geometry().antipodal(); }
    float overconfidence() const override { return 0.011f; }
    size_t scratch_floats() const override;
    bool has_fixed_point() const override;
    std::unique_ptr<FixedPointProducts> make_fixed_point() const override;

private:
    class FixedPoint;

    size_t size() const { return geometry().section_size; }
    size_t rows() const { return row_phases_.size(); }
    size_t shared_floats() const { return round_up(circulant_.floats(), kMaxLanes); }
    size_t shift_scratch() const { return shifts_of(blocks().front()).scratch_entries(); }
    size_t runs_per_block() const {
        return round_up(block_sections(), CyclicShifts::kRun) / CyclicShifts::kRun;
    }
    CyclicShifts shifts_of(const Block& block) const;
    const uint16_t* orders_of(const Block& block) const {
        return &draws_.orders[block.index * rows() * size()];
    }

    // What the block's sections share, between the sums of their shifts and the band. `sums` has
    // room for twice shared_floats().
    void shared_forward(const Block& block, float* sums, float* band) const;
    void shared_adjoint(const Block& block, const float* band, float* sums) const;

    AlignedVector<Sample> row_phases_, section_phases_;
    Draws draws_;
    CirculantProduct circulant_;
};

}  // namespace sparc
