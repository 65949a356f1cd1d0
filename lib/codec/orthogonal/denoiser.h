#pragma once

#include "codec/kernel.h"
#include "codec/layers/bundles.h"

// What orthogonal AMP does to each entry of a layer. Entries are 16-bit integers, and amplitudes,
// variances and energies count in their steps.
namespace sparc {

// The largest amplitude^2 / tau^2 that the denoiser takes. Its likelihoods would overflow.
constexpr float kLargestSectionSnr = 36;

// Takes r = estimate + residual as the bundles' entries in noise of variance tau^2, and stores
// their likelihoods. Leaves r in `estimate`, and r less its posterior mean in `residual`. Returns
// the sum of the posterior variances. `amplitudes` and `scratch` have a place for each section, and
// are padded to whole vectors.
extern Kernel<float(const Bundles& bundles, const int16_t* amplitudes, float tau2,
                    int16_t* estimate, int16_t* residual, int16_t* scratch)>
    denoise_bundles;

// residual *= factor, then estimate -= residual. Returns the energy of the residual. The factor is
// at least 1, and the count is whole vectors.
extern Kernel<float(float factor, size_t count, int16_t* estimate, int16_t* residual)>
    split_residual;

}  // namespace sparc
