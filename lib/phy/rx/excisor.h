#pragma once

#include "phy/dsp.h"

namespace sparc {

// Frequency-domain excision of tones, narrow signals and neighbours, from samples at two per
// symbol. Returns whether it found any from `start` on; if not, the samples are untouched.
//
// Our own spectrum is flat, so a bin of the short-time Fourier transform that stands far above the
// middle of the band is someone else's, and is zeroed. What lasts is found at a lower level than
// what comes and goes. Each tone costs about 7 of the `frame` bins, so a longer frame spares the
// signal, but spreads what happens at the ends of `samples` further into them.
bool excise(Samples& samples, size_t frame, size_t start = 0);

}  // namespace sparc
