#include "phy/dsp/run_ops.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/run_ops.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "phy/dsp/sample_vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// Calls visit(index, first sample, length) for each run.
template <class Visit>
HWY_INLINE void for_each_run(size_t run, size_t count, const Visit& visit) {
    for (size_t index = 0, first = 0; first < count; ++index, first += run)
        visit(index, first, std::min(run, count - first));
}

HWY_INLINE float energy_of(const Sample* x, size_t count) {
    return real_sum_over(2 * count, [=](auto d, size_t k) HWY_ATTR {
        const auto parts = hn::LoadU(d, floats(x) + k);
        return hn::Mul(parts, parts);
    });
}

void plain_run_energies(float* out, const Sample* x, size_t run, size_t count) {
    for_each_run(run, count, [=](size_t index, size_t first, size_t length) HWY_ATTR {
        out[index] = energy_of(x + first, length);
    });
}

void weighted_run_energies(float* out, const Sample* x, const float* weight, size_t run,
                           size_t count) {
    for_each_run(run, count, [=](size_t index, size_t first, size_t length) HWY_ATTR {
        out[index] = real_sum_over(length, [=](auto d, size_t k) HWY_ATTR {
            return hn::Mul(powers(load(d, x + first + k)), hn::LoadU(d, weight + first + k));
        });
    });
}

void plain_run_correlations(Sample* out, const Sample* x, const Sample* y, size_t run,
                            size_t count) {
    for_each_run(run, count, [=](size_t index, size_t first, size_t length) HWY_ATTR {
        out[index] = sum_over(length, [=](auto d, size_t k) HWY_ATTR {
            return mixed(load(d, x + first + k), load(d, y + first + k));
        });
    });
}

void weighted_run_correlations(Sample* out, const Sample* x, const Sample* y, const float* weight,
                               size_t run, size_t count) {
    for_each_run(run, count, [=](size_t index, size_t first, size_t length) HWY_ATTR {
        out[index] = sum_over(length, [=](auto d, size_t k) HWY_ATTR {
            return weighted(mixed(load(d, x + first + k), load(d, y + first + k)),
                            hn::LoadU(d, weight + first + k));
        });
    });
}

void scale_runs(Sample* out, const Sample* x, const Sample* factors, size_t run, size_t count) {
    for_each_run(run, count, [=](size_t index, size_t first, size_t length) HWY_ATTR {
        const Sample conjugate = std::conj(factors[index]);
        assign(out + first, length, [=](auto d, size_t k) HWY_ATTR {
            return mixed(load(d, x + first + k), repeat(d, conjugate));
        });
    });
}

void add_scaled_runs(Sample* out, const Sample* x, const Sample* factors, size_t run,
                     size_t count) {
    for_each_run(run, count, [=](size_t index, size_t first, size_t length) HWY_ATTR {
        const Sample conjugate = std::conj(factors[index]);
        assign(out + first, length, [=](auto d, size_t k) HWY_ATTR {
            return plus(load(d, out + first + k),
                        mixed(load(d, x + first + k), repeat(d, conjugate)));
        });
    });
}

// In two passes, which keeps the chains of dependent steps short enough for runs to overlap.
void standardise_runs(Sample* out, const Sample* x, size_t run, size_t count) {
    for_each_run(run, count, [=](size_t, size_t first, size_t length) HWY_ATTR {
        const auto samples = [=](auto d, size_t k) HWY_ATTR { return load(d, x + first + k); };
        const Sample mean = sum_over(length, samples) / float(length);
        assign(out + first, length,
               [=](auto d, size_t k) HWY_ATTR { return plus(samples(d, k), repeat(d, -mean)); });
    });
    for_each_run(run, count, [=](size_t, size_t first, size_t length) HWY_ATTR {
        const float scale = unit_power_scale(energy_of(out + first, length) / length);
        assign(out + first, length,
               [=](auto d, size_t k) HWY_ATTR { return scaled(load(d, out + first + k), scale); });
    });
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(plain_run_energies);
HWY_EXPORT(weighted_run_energies);
HWY_EXPORT(plain_run_correlations);
HWY_EXPORT(weighted_run_correlations);
SPARC_KERNEL(scale_runs);
SPARC_KERNEL(add_scaled_runs);
SPARC_KERNEL(standardise_runs);

std::vector<float> run_energies(const Sample* x, size_t run, size_t count) {
    std::vector<float> energies(round_up(count, run) / run);
    HWY_DYNAMIC_DISPATCH(plain_run_energies)(energies.data(), x, run, count);
    return energies;
}

std::vector<float> run_energies(const Sample* x, const float* weight, size_t run, size_t count) {
    std::vector<float> energies(round_up(count, run) / run);
    HWY_DYNAMIC_DISPATCH(weighted_run_energies)(energies.data(), x, weight, run, count);
    return energies;
}

Samples run_correlations(const Sample* x, const Sample* y, size_t run, size_t count) {
    Samples sums(round_up(count, run) / run);
    HWY_DYNAMIC_DISPATCH(plain_run_correlations)(sums.data(), x, y, run, count);
    return sums;
}

Samples run_correlations(const Sample* x, const Sample* y, const float* weight, size_t run,
                         size_t count) {
    Samples sums(round_up(count, run) / run);
    HWY_DYNAMIC_DISPATCH(weighted_run_correlations)(sums.data(), x, y, weight, run, count);
    return sums;
}

}  // namespace sparc
#endif
