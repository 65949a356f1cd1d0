#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "codec/aligned.h"
#include "codec/geometry.h"
#include "codec/kernel.h"

// The denoiser and the check node of the layered codes. A lane is a section, and a vector holds
// one entry of a whole bundle. Multiplying in the field then only renames vectors.
namespace sparc {

// How likely the two symbols of an entry are: the upper halves of two floats, the positive symbol's
// first. A float's bits are nearly linear in its logarithm, so adding pairs multiplies, and no
// exponential is ever taken. The error, of a few hundredths of a nat, moves no threshold.
using Pair = uint32_t;
constexpr Pair kOnes = 0x3F803F80;
constexpr float kStepsPerNat = 128 / 0.69314718f;  // of a half

inline float positive_of(Pair pair) {
    const Pair bits = pair & 0xFFFF0000;
    float value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}
inline float negative_of(Pair pair) {
    return positive_of(pair << 16);
}

// A likelihood stays within this many nats of 1, so that it can take on messages and priors.
constexpr float kMostSectionNats = 50;

// What is believed of some consecutive bundles of sections. A table has a row of `lift` pairs for
// each entry. A bundle has three: its likelihoods less kOnes, and the messages from its two checks.
struct Bundles {
    static constexpr size_t kTables = 3;

    Pair* tables;
    size_t count, symbols, lift;

    size_t table_pairs() const { return symbols / 2 * lift; }
    Pair* table(size_t bundle, size_t which) const {
        return tables + (bundle * kTables + which) * table_pairs();
    }
};

// The largest amplitude^2 / tau^2 that the denoiser takes. Its likelihoods would overflow.
constexpr float kLargestSectionSnr = 36;

// Takes r = estimate + residual as the bundles' entries in noise of variance tau^2, and stores
// their likelihoods. Leaves r in `estimate`, and r less its posterior mean in `residual`. Returns
// the sum of the posterior variances.
extern Kernel<float(const Bundles& bundles, const float* amplitudes, float tau2, float* estimate,
                    float* residual)>
    denoise_bundles;

// residual *= factor, then estimate -= residual. Returns the energy of the residual.
extern Kernel<float(float factor, size_t count, float* estimate, float* residual)> split_residual;

// Each section's likeliest symbol.
extern Kernel<void(const Bundles& bundles, Symbol* symbols)> decide_bundles;

// A bundle of sections, as a bundle of checks sees it: an edge of the Tanner graph.
struct CheckEdge {
    const Pair* likelihoods;
    const Pair* from_other_check;
    Pair* message;
    const uint16_t* rows;  // where its coefficient moves each term of the spectrum, times the lift
    size_t shift;
};

// Sends each edge the distribution of the other edges' sum.
// `scratch` holds 2 * symbols * lift floats for each edge, which start as zeros.
extern Kernel<void(const CheckEdge* edges, size_t count, size_t symbols, size_t lift,
                   float* scratch)>
    update_checks;

}  // namespace sparc
