#pragma once

#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// Symbols over which gain and phase count as constant. Five Doppler cycles in a burst of 6500
// turn the phase by 0.08 radians in that time.
constexpr size_t kGainBlock = 16;

// Noisy looks at a slowly changing value, one for each block. With information i and a look v of
// variance 1 / i, `weighted` holds i v. A block that shows nothing has both zero.
struct Looks {
    Samples weighted;
    std::vector<float> information;
};

// The looks at g, if each symbol is g times its `expected` one, and of variance 1 / weight.
Looks looks_at_gain(const Samples& symbols, const Samples& expected,
                    const std::vector<float>& weights);

struct Smoothed {
    Samples values;
    Samples left_out;  // each block's value from the other blocks alone
};

// Local linear regression under a Gaussian kernel, of the width that cross-validates best. Where
// looks are lacking, values tend to zero as if their variance were `prior`.
Smoothed smooth(const Looks& looks, float prior);

}  // namespace sparc
