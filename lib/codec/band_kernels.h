#pragma once

#include <cstddef>

// SIMD loops over floats, of any count and alignment.
namespace sparc {

float dot(const float* left, const float* right, size_t count);

// to = factor * from
void scaled_copy(const float* from, float factor, size_t count, float* to);

// to += factor * from
void add_scaled(const float* from, float factor, size_t count, float* to);

// Replaces `share`, a part of what was taken from `residual`, by product - onsager * weighted.
// Leaves `product` zero for the next layer, and returns the energy of the new residual.
float replace_share(float* product, const float* weighted, float onsager, size_t count,
                    float* share, float* residual);

}  // namespace sparc
