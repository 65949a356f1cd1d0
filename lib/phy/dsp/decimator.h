#pragma once

#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// The receiver's front end: any number of samples per symbol in, two out. Output m lies at input
// m sps / 2. Samples that are not finite, or absurdly large, become zeros.
class Decimator {
public:
    explicit Decimator(int sps);

    // Appends to `out`.
    void push(const Sample* samples, size_t count, Samples& out);

private:
    int sps_;
    std::vector<float> filters_[2];  // for outputs on an input sample, and between two
    Samples held_;
    size_t half_steps_ = 0;  // from the start of held_ to the next output's first tap
};

}  // namespace sparc
