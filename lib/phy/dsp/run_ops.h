#pragma once

#include <vector>

#include "phy/dsp/vector_ops.h"

// The loops of vector_ops.h for each of many short runs, where a call would cost more than its
// run. The last run may be shorter than the others.
namespace sparc {

// Each run's sum of |x|^2.
std::vector<float> run_energies(const Sample* x, size_t run, size_t count);

// Each run's sum of weight |x|^2.
std::vector<float> run_energies(const Sample* x, const float* weight, size_t run, size_t count);

// Each run's sum of x conj(y).
Samples run_correlations(const Sample* x, const Sample* y, size_t run, size_t count);

// Each run's sum of weight x conj(y).
Samples run_correlations(const Sample* x, const Sample* y, const float* weight, size_t run,
                         size_t count);

// out = x times its run's factor.
extern Kernel<void(Sample* out, const Sample* x, const Sample* factors, size_t run, size_t count)>
    scale_runs;

// out += the same.
extern Kernel<void(Sample* out, const Sample* x, const Sample* factors, size_t run, size_t count)>
    add_scaled_runs;

// out = x less its run's mean, with each run scaled to unit power. Silence stays 0.
extern Kernel<void(Sample* out, const Sample* x, size_t run, size_t count)> standardise_runs;

}  // namespace sparc
