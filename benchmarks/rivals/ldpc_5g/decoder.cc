// Layered sum-product decoding of a quasi-cyclic LDPC code whose zero word was sent.

#include <algorithm>
#include <cmath>
#include <vector>

// `edges` holds (row, column, shift) in order of row. `llrs` becomes the posterior. Returns the
// iterations used: it stops at the zero word, where a check of the syndrome would.
extern "C" int decode(const int* edges, int edge_count, int lifting, float* llrs, int length, int iterations) {
    constexpr float kSurest = 16;  // tanh of half of more rounds to 1
    std::vector<float> messages(edge_count * lifting), incoming, tanhs, product(lifting);
    for (int iteration = 1; iteration <= iterations; ++iteration) {
        for (int first = 0, end = 0; first < edge_count; first = end) {
            while (end < edge_count && edges[3 * end] == edges[3 * first]) ++end;
            incoming.resize((end - first) * lifting);
            tanhs.resize(incoming.size());
            std::fill(product.begin(), product.end(), 1.0f);
            for (int edge = first; edge < end; ++edge) {
                const float* column = llrs + edges[3 * edge + 1] * lifting;
                float *in = &incoming[(edge - first) * lifting], *t = &tanhs[(edge - first) * lifting];
                std::rotate_copy(column, column + edges[3 * edge + 2], column + lifting, in);
#pragma omp simd
                for (int k = 0; k < lifting; ++k) {
                    in[k] -= messages[edge * lifting + k];
                    const float odds = std::exp(-std::fmin(std::fmax(std::abs(in[k]), 1e-3f), kSurest));
                    product[k] *= t[k] = std::copysign((1 - odds) / (1 + odds), in[k]);
                }
            }
            for (int edge = first; edge < end; ++edge) {
                float *in = &incoming[(edge - first) * lifting], *t = &tanhs[(edge - first) * lifting];
#pragma omp simd
                for (int k = 0; k < lifting; ++k) {
                    const float others = std::fmin(std::fmax(product[k] / t[k], -0.9999998f), 0.9999998f);
                    in[k] += messages[edge * lifting + k] = std::log((1 + others) / (1 - others));
                }
                std::rotate_copy(in, in + lifting - edges[3 * edge + 2], in + lifting, llrs + edges[3 * edge + 1] * lifting);
            }
        }
        if (*std::min_element(llrs, llrs + length) > 0) return iteration;
    }
    return iterations;
}
