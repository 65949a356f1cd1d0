#pragma once

#include "codec/geometry.h"
#include "codec/kernel.h"

// SIMD loops over floats, of any count and alignment.
namespace sparc {

extern Kernel<float(const float* left, const float* right, size_t count)> dot;

// The mean of |x|^2.
inline float mean_power(const Sample* samples, size_t count) {
    const auto* parts = reinterpret_cast<const float*>(samples);
    return dot(parts, parts, 2 * count) / static_cast<float>(count);
}

// The largest |x|.
extern Kernel<float(const float* values, size_t count)> largest_magnitude;

// to = factor * from
extern Kernel<void(const float* from, float factor, size_t count, float* to)> scaled_copy;

// to = factor * left * right
extern Kernel<void(const float* left, const float* right, float factor, size_t count, float* to)>
    scaled_product;

// The sum of (left * right)^2.
extern Kernel<float(const float* left, const float* right, size_t count)> product_energy;

// to += factor * from
extern Kernel<void(const float* from, float factor, size_t count, float* to)> axpy;

// to = factor * from, rounded and saturated. The count is a multiple of kMaxLanes.
extern Kernel<void(const float* from, float factor, size_t count, int16_t* to)> to_fixed_point;

// The way back, which leaves `from` zero.
extern Kernel<void(int16_t* from, float factor, size_t count, float* to)> drain_fixed_point;

// For both, the count is a multiple of kMaxFixedPointLanes. The first is to += factor * from.
extern Kernel<void(const int16_t* from, int16_t factor, size_t count, int16_t* to)> add_fixed_point;
extern Kernel<float(const int16_t* values, size_t count)> fixed_point_energy;

// Replaces `contribution`, a part of what was taken from `residual`, by product - onsager *
// weighted. Returns the energy of the new residual.
extern Kernel<float(const float* product, const float* weighted, float onsager, size_t count,
                    float* contribution, float* residual)>
    replace_contribution;

}  // namespace sparc
