#pragma once

#include "codec/aligned.h"
#include "codec/geometry.h"
#include "codec/kernel.h"
#include "codec/layers/bundles.h"

// The per-sample work of clipped layers.
//
// A sample has four chips of +1 or -1. The first two are I and Q of the first layer's QPSK symbol
// a, and the others those of b. What is sent is s / |s| with s = a + exp(j pi / 4) b, which is one
// of eight points. One array holds a float for every chip: its value, its mean or its LLR.
namespace sparc {

constexpr size_t kChipsPerSample = 4;

// Samples are kept in groups of kMaxLanes, with a row for each of the four chips. The last group is
// padded with zeros.
constexpr size_t chip_place(size_t sample, size_t chip) {
    return (sample / kMaxLanes * kChipsPerSample + chip) * kMaxLanes + sample % kMaxLanes;
}

// Point k lies at (2 k + 1) pi / 8. Bit 0 of a QPSK symbol's number negates I, and bit 1 negates Q.
constexpr size_t point_of(size_t a, size_t b) {
    constexpr size_t kEighths[] = {1, 3, 7, 5};  // of a turn
    const size_t ahead = (kEighths[b] + 9 - kEighths[a]) % 8;
    return (kEighths[a] + ahead / 2 + (ahead > 4 ? 4 : 0)) % 8;
}

// How likely two opposite points are: a Log in each half, with the first point's in the upper one.
using Pair = uint32_t;

// The same chip of each of a bundle's sections.
struct ChipRow {
    uint32_t place;  // lane i has the chip at place XOR i
    uint32_t signs;  // it is negated there if bit 31 - i is set
};

// Writes the chips of every section's symbol.
extern Kernel<void(const Geometry& geometry, size_t lift, const ChipRow* rows,
                   const Symbol* symbols, float* chips)>
    spread_symbols;

// In the next three, `samples` is a multiple of kMaxLanes, and all but `weights` are aligned.

// Writes the mean of each sample, from the means of its chips, and returns their energy. For chips
// of +1 and -1, every CPU gives the same bits.
extern Kernel<float(const float* chips, size_t samples, Sample* codeword)> clip_layers;

// Writes how likely each sample's eight points are: four pairs of opposite points, laid out like
// chips. A sample's noise variance is `noise`, over its weight unless `weights` is null.
extern Kernel<void(const Sample* received, const float* weights, float noise, size_t samples,
                   Pair* points)>
    weigh_points;

// Replaces the means of a layer's chips by their LLRs, given the means of each sample's other
// three.
extern Kernel<void(const Pair* points, size_t layer, size_t samples, float* chips)> demap_layer;

// Takes those LLRs, and stores the sections' likelihoods. Replaces each LLR by the chip's posterior
// mean, with the share `extrinsic` of the LLR taken out. Returns the sum of the sections' posterior
// variances, each of which is 1 at most.
extern Kernel<float(const Bundles& bundles, const ChipRow* rows, float extrinsic, float* chips)>
    despread_bundles;

}  // namespace sparc
