#pragma once

#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// The spectra of consecutive segments of a signal. Each segment fades out as a cosine while the
// next fades in as a sine. So the band leaks little, and yet every sample's power counts in full.
class SegmentSpectra {
public:
    // DFTs of `size` samples, of which `overlap` are shared with the next segment.
    SegmentSpectra(size_t size, size_t overlap);

    // Reads `length` + overlap samples, at most `size`. The next segment starts `length` later.
    const Samples& of(const Sample* segment, size_t length);

private:
    const Fft& forward_;
    std::vector<float> rise_, fall_;
    Samples tapered_, spectrum_;
};

}  // namespace sparc
