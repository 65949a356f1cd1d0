#include "phy/dsp/smoother.h"

#include <algorithm>
#include <cmath>

#include "phy/dsp/run_ops.h"

namespace sparc {
namespace {

// In blocks: from what follows a step of the gain to what averages 2000 symbols. Half a step off
// the best width adds a few percent to the error.
constexpr float kWidths[] = {1, 1.7f, 2.8f, 4.5f, 7, 12, 20, 36};

// Local linear regression on the distance d of the other blocks.
Smoothed smooth_with(const Measurements& measured, float prior, float width) {
    const size_t blocks = measured.information.size(), reach = std::min<size_t>(3 * width, blocks);
    std::vector<float> kernel(2 * reach + 1);
    const auto distance = [&](size_t tap) { return float(tap) - reach; };
    for (size_t tap = 0; tap < reach; ++tap)
        kernel[tap] = kernel[2 * reach - tap] =
            std::exp(-0.5f * std::pow(distance(tap) / width, 2.0f));

    Samples information(blocks + 2 * reach), weighted(information.size());
    std::copy(measured.information.begin(), measured.information.end(), &information[reach]);
    std::copy(measured.weighted.begin(), measured.weighted.end(), &weighted[reach]);
    const auto filtered = [&](const Samples& values) {
        Samples sums(blocks);
        filter(sums.data(), values.data(), kernel.data(), kernel.size(), blocks);
        return sums;
    };
    const auto times_distance = [&] {
        for (size_t tap = 0; tap < kernel.size(); ++tap) kernel[tap] *= distance(tap);
    };
    const Samples totals = filtered(information), sums = filtered(weighted);
    times_distance();
    const Samples totals_by_d = filtered(information), sums_by_d = filtered(weighted);
    times_distance();
    const Samples totals_by_d2 = filtered(information);

    Smoothed smoothed{Samples(blocks), Samples(blocks)};
    for (size_t block = 0; block < blocks; ++block) {
        // The slope's prior is a change by the value's own size within two widths.
        const float by_d = totals_by_d[block].real(),
                    by_d2 = totals_by_d2[block].real() + 4 * width * width / prior;
        const auto intercept = [&](float total, Sample sum) {
            return (by_d2 * sum - by_d * sums_by_d[block]) / (total * by_d2 - by_d * by_d);
        };
        const float total = totals[block].real() + 1 / prior;
        smoothed.left_out[block] = intercept(total, sums[block]);
        smoothed.values[block] =
            intercept(total + measured.information[block], sums[block] + measured.weighted[block]);
    }
    return smoothed;
}

}  // namespace

Measurements measure_gains(const Samples& symbols, const Samples& expected,
                           const std::vector<float>& weights, size_t block) {
    const size_t count = symbols.size();
    return {run_correlations(symbols.data(), expected.data(), weights.data(), block, count),
            run_energies(expected.data(), weights.data(), block, count)};
}

Smoothed smooth(const Measurements& measured, float prior) {
    const size_t blocks = measured.information.size();
    Smoothed best;
    float best_fit = 0;
    for (const float width : kWidths) {
        Smoothed smoothed = smooth_with(measured, prior, width);
        const Sample* predicted = smoothed.left_out.data();
        const float fit = 2 * correlate(measured.weighted.data(), predicted, blocks).real() -
                          weighted_energy(predicted, measured.information.data(), blocks);
        if (best.values.empty() || fit > best_fit) {
            best = std::move(smoothed);
            best_fit = fit;
        }
    }
    return best;
}

}  // namespace sparc
