#pragma once

#include "codec/clipped/matrix.h"
#include "codec/layers/layered_code.h"

namespace sparc {

// Two layers of equal power, whose sum is clipped to the unit circle: x = A beta / |A beta|.
class ClippedCode final : public LayeredCode {
public:
    ClippedCode(std::shared_ptr<const ClippedMatrix> matrix,
                std::shared_ptr<const LiftedLdpc> outer, CodeTables tables)
        : LayeredCode(matrix, std::move(outer), std::move(tables)), matrix_(*matrix) {}

    void modulate(const Symbol* symbols, Sample* codeword,
                  AlignedVector<float>& scratch) const override;
    void observe(const Sample* received, const float* weights, const Symbol* word,
                 float* observations) const override;
    bool linear() const override { return false; }
    std::unique_ptr<Demodulator> make_demodulator() const override;

private:
    // Sizes `scratch` for the chips, with room for a padded codeword after them.
    float* chips_in(AlignedVector<float>& scratch) const;
    const Sample* clip(AlignedVector<float>& scratch) const;

    const ClippedMatrix& matrix_;
};

}  // namespace sparc
