#pragma once

#include "phy/burst_format.h"

namespace sparc {

// A carrier that moves, about the format's pivot: in cycles per symbol, and per symbol squared.
struct Chirp {
    double frequency = 0, ramp = 0;
};

// Cycles per symbol, during one burst. Further, and the signal would leave the front end's band.
constexpr double kMaxChirpSweep = 0.4;

// Fits the carrier of a slow burst from a satellite, whose ramp is too steep or whose pilots are
// too weak for estimate_ramp(). `removed` is the ramp that is already out of the symbols, and the
// result is what remains. Together they are at most `max_ramp`.
//
// It is the likeliest chirp, by a search that narrows. The preamble gives the ramp to a few per
// cent of its range. Within that, the pilots must add up in phase with the preamble. If they do
// not, as in fading, the preamble's estimate stands. Either gives way to no ramp, unless clearly
// better.
Chirp fit_chirp(const Samples& symbols, const BurstFormat& format, double removed, double max_ramp);

// Whether a ramp can bend the phase of so many symbols enough to matter.
bool bends(double ramp, size_t symbols);

}  // namespace sparc
