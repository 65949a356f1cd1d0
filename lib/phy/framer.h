#pragma once

#include "phy/burst_format.h"

namespace sparc {

// Turns a codeword into a burst that a radio can send: preamble, pilots, pulse shaping, back-off
// and clipping.
class Framer {
public:
    // The rms amplitude is `backoff_db` below 1, and no magnitude exceeds 1.
    Framer(BurstFormat format, int sps, double backoff_db);

    size_t codeword_length() const { return format_.codeword_length(); }
    size_t burst_samples() const { return format_.samples(sps_); }

    // Writes burst_samples() samples.
    void frame(const Sample* codeword, Sample* burst) const;

private:
    BurstFormat format_;
    int sps_;
    float amplitude_;
};

}  // namespace sparc
