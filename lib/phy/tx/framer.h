#pragma once

#include <optional>

#include "phy/burst_format.h"
#include "phy/tx/limiter.h"

namespace sparc {

// Turns a codeword into a burst that a radio can send: preamble, pilots, pulse shaping, back-off
// and a limit on the peaks.
class Framer {
public:
    // Before limiting, the rms amplitude is `backoff_db` below 1. After it, no magnitude exceeds 1,
    // between samples either. Limiting the magnitude keeps a later frequency shift in range too.
    Framer(BurstFormat format, int sps, double backoff_db);

    size_t codeword_length() const { return format_.codeword_length(); }
    size_t burst_samples() const { return format_.samples(sps_); }

    // Writes burst_samples() samples.
    void frame(const Sample* codeword, Sample* burst);

private:
    // Both shape the symbols and hold them within the peak.
    Samples shape_by_parts(const Samples& symbols) const;
    Samples shape_whole(const Samples& symbols);
    void keep_dc_free(Samples& samples) const;

    BurstFormat format_;
    int sps_;
    float amplitude_;
    std::optional<Limiter> limiter_;
};

}  // namespace sparc
