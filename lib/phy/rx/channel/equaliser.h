#pragma once

#include "phy/rx/channel/multipath.h"

namespace sparc {

struct Equalised {
    Samples correction;  // what to add to the guess

    // For each symbol, one over the variance of the result, as a multiple of one over the noise.
    // It is empty for taps that hold still, where all symbols are alike.
    std::vector<float> gains;
};

// The soft-cancelling equaliser. `error` is what the taps and the guess leave of the received
// symbols, and it goes through the unbiased MMSE filter for a guess that is off by `variance`. At
// variance 1 that is the usual linear equaliser. As the variance falls it becomes the matched
// filter, which collects the echoes' energy.
Equalised equalise(const Multipath& echoes, Samples error, float variance, float noise);

}  // namespace sparc
