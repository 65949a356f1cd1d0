#include "phy/dsp.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace sparc {
namespace {

constexpr size_t kLanes = 16;

const float* floats(const Sample* x) {
    return reinterpret_cast<const float*>(x);
}

// Four floats in one register. With plain arrays GCC keeps a filter's running sums in memory.
using Quad = float __attribute__((vector_size(16)));

Quad load(const float* values) {
    Quad quad;
    std::memcpy(&quad, values, sizeof quad);
    return quad;
}

template <class Weight>
Sample weighted_correlation(const Sample* x, const Sample* y, size_t count, Weight weight) {
    const float* a = floats(x);
    const float* b = floats(y);
    float real = 0, imag = 0;
#pragma omp simd reduction(+ : real, imag)
    for (size_t k = 0; k < count; ++k) {
        real += weight(k) * (a[2 * k] * b[2 * k] + a[2 * k + 1] * b[2 * k + 1]);
        imag += weight(k) * (a[2 * k + 1] * b[2 * k] - a[2 * k] * b[2 * k + 1]);
    }
    return {real, imag};
}

}  // namespace

Sample phasor(double cycles) {
    return Sample(std::polar(1.0, 2 * kPi * (cycles - std::floor(cycles))));
}

float energy(const Sample* x, size_t count) {
    const float* a = floats(x);
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t k = 0; k < 2 * count; ++k) sum += a[k] * a[k];
    return sum;
}

float energy(const Sample* x, const float* weight, size_t count) {
    const float* a = floats(x);
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t k = 0; k < count; ++k) {
        sum += weight[k] * (a[2 * k] * a[2 * k] + a[2 * k + 1] * a[2 * k + 1]);
    }
    return sum;
}

Sample correlate(const Sample* x, const Sample* y, size_t count) {
    return weighted_correlation(x, y, count, [](size_t) { return 1.0f; });
}

Sample correlate(const Sample* x, const Sample* y, const float* weight, size_t count) {
    return weighted_correlation(x, y, count, [weight](size_t k) { return weight[k]; });
}

void add_scaled(Sample* out, const Sample* x, Sample scale, size_t count) {
    for (size_t k = 0; k < count; ++k) out[k] += times(x[k], scale);
}

void shift_frequency(Sample* x, size_t count, double frequency) {
    constexpr size_t kRun = 128;  // a fresh phasor for each run keeps rounding from building up
    std::array<Sample, kRun> turn;
    for (size_t k = 0; k < kRun; ++k) turn[k] = phasor(frequency * k);
    for (size_t first = 0; first < count; first += kRun) {
        const Sample start = phasor(frequency * first);
        const size_t run = std::min(kRun, count - first);
        for (size_t k = 0; k < run; ++k) x[first + k] = times(x[first + k], times(start, turn[k]));
    }
}

void standardise(const Sample* x, size_t count, size_t first, size_t last, Sample* out) {
    const float* a = floats(x);
    double real = 0, imag = 0;
#pragma omp simd reduction(+ : real, imag)
    for (size_t k = first; k < last; ++k) {
        real += a[2 * k];
        imag += a[2 * k + 1];
    }
    const Sample mean(real / (last - first), imag / (last - first));
    for (size_t k = 0; k < count; ++k) out[k] = x[k] - mean;

    const float mean_power = energy(out + first, last - first) / (last - first);
    const float scale = std::isnormal(mean_power) ? 1 / std::sqrt(mean_power) : 0;
    for (size_t k = 0; k < count; ++k) out[k] *= scale;

    // What lies outside the range may be any amount stronger.
    const auto limit = [](Sample& sample) {
        sample = {std::clamp(sample.real(), -8.0f, 8.0f), std::clamp(sample.imag(), -8.0f, 8.0f)};
    };
    std::for_each(out, out + first, limit);
    std::for_each(out + last, out + count, limit);
}

double parabola_peak(float before, float middle, float after) {
    const float curvature = 2 * middle - before - after;
    return curvature > 0 ? std::clamp(0.5f * (after - before) / curvature, -1.0f, 1.0f) : 0;
}

double strongest_tone(const Samples& values, double limit) {
    const double step = 1.0 / (6 * values.size());
    const size_t middle = std::ceil(limit / step) + 1;
    Samples turn(2 * middle + 1), sums(turn.size());
    for (size_t k = 0; k < turn.size(); ++k) turn[k] = phasor(step * k - step * middle);

    for (const Sample value : values) {  // Horner's rule, at every frequency at once
        for (size_t k = 0; k < turn.size(); ++k) sums[k] = times(sums[k], turn[k]) + value;
    }
    const auto best = std::max_element(sums.begin() + 1, sums.end() - 1,
                                       [](Sample a, Sample b) { return power(a) < power(b); });
    const double between = parabola_peak(std::abs(best[-1]), std::abs(best[0]), std::abs(best[1]));
    return std::clamp(step * (best - sums.begin() + between) - step * middle, -limit, limit);
}

RealTaps::RealTaps(const std::vector<float>& taps) {
    for (const float tap : taps) doubled_.insert(doubled_.end(), 2, tap);
    doubled_.resize((doubled_.size() + kLanes - 1) / kLanes * kLanes);
}

Sample RealTaps::apply(const Sample* x) const {
    Quad sums[kLanes / 4] = {};
    for (size_t first = 0; first < doubled_.size(); first += kLanes) {
        for (size_t k = 0; k < kLanes / 4; ++k) {
            sums[k] += load(&doubled_[first + 4 * k]) * load(floats(x) + first + 4 * k);
        }
    }
    const Quad sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    return {sum[0] + sum[2], sum[1] + sum[3]};
}

}  // namespace sparc
