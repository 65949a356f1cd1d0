#include "phy/dsp/segment_spectra.h"

#include <algorithm>

namespace sparc {

SegmentSpectra::SegmentSpectra(size_t size, size_t overlap)
    : forward_(fft_plan(Fft::Kind::kForward, size)),
      rise_(overlap),
      fall_(overlap),
      tapered_(size),
      spectrum_(size) {
    for (size_t k = 0; k < overlap; ++k) {
        const Sample turn = phasor((k + 0.5) / (4 * overlap));
        rise_[k] = turn.imag();
        fall_[k] = turn.real();
    }
}

const Samples& SegmentSpectra::of(const Sample* segment, size_t length) {
    const size_t overlap = rise_.size();
    std::copy_n(segment, length + overlap, tapered_.data());
    zero(tapered_.data() + length + overlap, tapered_.size() - length - overlap);
    multiply(tapered_.data(), tapered_.data(), rise_.data(), overlap);
    multiply(&tapered_[length], &tapered_[length], fall_.data(), overlap);
    forward_.run(tapered_.data(), spectrum_.data());
    return spectrum_;
}

}  // namespace sparc
