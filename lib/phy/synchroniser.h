#pragma once

#include <vector>

#include "phy/burst_finder.h"
#include "phy/burst_format.h"
#include "phy/equaliser.h"

namespace sparc {

// Recovers a codeword, at unit gain and zero phase, from a received burst.
class Synchroniser {
public:
    Synchroniser(BurstFormat format, int sps);

    // A first estimate, from the preamble and the pilots.
    void acquire(Burst burst);

    // A better one, in which the decoder's soft estimate of the codeword serves as more pilots.
    void refine(const Samples& soft_codeword);

    const Samples& codeword() const { return codeword_; }
    const Reception& reception() const { return reception_; }

private:
    void fit(float doubt);

    BurstFormat format_;
    int sps_;
    Samples symbols_;   // the matched filter's output
    double frequency_;  // already taken out of symbols_, in cycles per symbol
    Samples guess_;     // of the sent symbols
    Equaliser equaliser_;
    float noise_;
    Samples codeword_;
    Reception reception_;
};

}  // namespace sparc
