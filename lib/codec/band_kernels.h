#pragma once

#include "codec/geometry.h"

// SIMD loops over floats, of any count and alignment.
namespace sparc {

float dot(const float* left, const float* right, size_t count);

// The mean of |x|^2.
inline float mean_power(const Sample* samples, size_t count) {
    const auto* parts = reinterpret_cast<const float*>(samples);
    return dot(parts, parts, 2 * count) / static_cast<float>(count);
}

// to = factor * from
void scaled_copy(const float* from, float factor, size_t count, float* to);

// to = factor * left * right
void scaled_product(const float* left, const float* right, float factor, size_t count, float* to);

// The sum of (left * right)^2.
float product_energy(const float* left, const float* right, size_t count);

// to += factor * from
void axpy(const float* from, float factor, size_t count, float* to);

// to = factor * from, rounded and saturated. The count is a multiple of kMaxLanes.
void to_fixed_point(const float* from, float factor, size_t count, int16_t* to);

// The way back, which leaves `from` zero.
void drain_fixed_point(int16_t* from, float factor, size_t count, float* to);

// Replaces `contribution`, a part of what was taken from `residual`, by product - onsager *
// weighted. Returns the energy of the new residual.
float replace_contribution(const float* product, const float* weighted, float onsager, size_t count,
                           float* contribution, float* residual);

}  // namespace sparc
