#pragma once

#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// Frequency-domain excision of tones, narrow signals and neighbours, from samples at two per
// symbol. Any number of threads may share one.
//
// Our own spectrum is flat, so a bin of the short-time Fourier transform that stands far above the
// middle of the band is someone else's, and is zeroed. What lasts is found at a lower level than
// what comes and goes.
class Excisor {
public:
    // Powers over the band's level, from which a bin is cut out. A Gaussian signal's bins are
    // exponential, and pass the first once in ten million. The second is for a mean over segments,
    // which strays less.
    static constexpr float kLoud = 16;
    static float lasting_threshold(size_t segments) { return 2 + 14.0f / segments; }

    // Each tone costs about 7 of the `segment` bins, so a longer segment spares the signal, but
    // spreads what happens at the ends of the samples further into them.
    explicit Excisor(size_t segment);

    // Returns whether it found any from `start` on; if not, the samples are untouched.
    bool excise(Samples& samples, size_t start = 0) const;

private:
    struct Segment;

    void analyse(const Sample* samples, Segment& segment) const;

    size_t segment_;
    const Fft &forward_, &inverse_;
    std::vector<float> analysis_, synthesis_;  // windows
};

}  // namespace sparc
