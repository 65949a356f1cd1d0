#pragma once

#include <cstdint>

#include "codec/aligned.h"

namespace sparc {

// An orthonormal map of a frame's reals, for any length that is whole rows of 4 or 16.
//
// It is a sequence of butterflies. Each takes 16 rows, flips some signs, and replaces them by their
// Walsh-Hadamard transform, lane by lane. A round of butterflies covers every row, so k rounds
// spread an entry over 16^k. On floats, only sums and exact products occur: every CPU gives the
// same bits. On 16-bit integers, a round adds an error of about one step.
class Rotation {
public:
    static constexpr size_t kRadix = 16;

    // One row of a butterfly. Rows of 4 form groups of kMaxLanes reals, so that they fill a vector.
    //
    // The butterfly's lane i is the row's element i XOR shift. Only the last round shifts a row
    // back. Before that, the next butterfly makes up for it.
    struct Input {
        uint32_t start;  // in reals
        uint16_t signs;  // the number of its group's pattern
        // Its own shift, and that XOR the row's last one. Rows of 4 have two bits for each, and
        // above them those of the group's later rows.
        uint8_t shift, shift_from_last;
    };

    // The inputs of all butterflies in the order of one direction, and how many are the last
    // round's.
    struct Plan {
        std::vector<Input> inputs;
        size_t last_round;
    };

    // `inputs` holds a row, a shift and a pattern's number for each. `signs` holds the patterns.
    Rotation(size_t width, size_t reals, const uint32_t* inputs, size_t count,
             const AlignedVector<float>& signs);

    // Both work in place, on aligned reals. Integers are rounded, and `outward` sends the ties away
    // from zero. Reals that are turned over and over must change it each time, or they would drift.
    void apply(float* reals) const { run(false, reals); }
    void invert(float* reals) const { run(true, reals); }
    void apply(int16_t* reals, bool outward = true) const { run(false, outward, reals); }
    void invert(int16_t* reals, bool outward = false) const { run(true, outward, reals); }

private:
    void run(bool inverse, float* reals) const;
    void run(bool inverse, bool outward, int16_t* reals) const;

    size_t width_;
    Plan plans_[2];                 // forward and inverse
    AlignedVector<int16_t> signs_;  // the patterns of the groups
    AlignedVector<float> float_signs_;
};

}  // namespace sparc
