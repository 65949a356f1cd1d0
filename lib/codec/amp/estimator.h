#pragma once

#include "codec/beliefs.h"
#include "codec/matrix/design_matrix.h"
#include "codec/priors.h"

#include <optional>

namespace sparc {

// Consecutive blocks of the matrix, all in one column of the base matrix.
struct BlockRange {
    const Block* first;
    const Block* past;

    const Block* begin() const { return first; }
    const Block* end() const { return past; }
};

// Sums over sections of what their posteriors leave open.
struct Uncertainty {
    float variance = 0;
    float expected_errors = 0;
};

// The half of AMP that works on sections: adjoint product, denoiser and forward product. It owns
// beta and the beliefs, while Amp owns the residual. Bands are as DesignMatrix has them.
class Estimator {
public:
    struct Input {
        const float* residual;  // the band, weighted
        float noise;            // its tau^2
        bool first;             // beta is zero, whatever the last frame left there
        const Priors& priors;
        const std::optional<Symbol>* pins;  // one for each section of the frame
    };

    virtual ~Estimator() = default;

    // Takes priors, as Code::to_section_llrs() gives them, if it is the kind that can.
    virtual void inform(const float*) {}

    // Estimates the blocks' sections anew, and writes their part of A beta to `product`.
    virtual Uncertainty refine(BlockRange blocks, const Input& input, float* product) = 0;

    // Writes the blocks' part of a codeword to `product`. `symbols` covers the whole frame.
    virtual void modulate(BlockRange blocks, const Symbol* symbols, float* product) = 0;

    virtual const Beliefs& beliefs() const = 0;
    virtual size_t memory_bytes() const = 0;
};

}  // namespace sparc
