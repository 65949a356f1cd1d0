#pragma once

#include "phy/rx/clean/excisor.h"

namespace sparc {

// Subtracts one narrow signal that moves or is keyed, such as a chirp or a remote control, from
// samples at two per symbol. A notch for it would take much of the band.
//
// Over a short window such a signal is a tone, or a chirp, whose complex amplitude is a parabola.
// That is fitted to overlapping windows, each of which also predicts a little beyond its ends. A
// sample's estimate is a mean of the predictions, in which a window counts by how well it fits: so
// one that straddles a jump gives way to those on either side, and the jump stays sharp.
//
// Steady tones and neighbours would spoil the fit, so it is made again without what `excisor` finds
// in the rest. They stay in the samples. Returns whether it found one; if not, those are untouched.
bool cancel_moving_tone(Samples& samples, const Excisor& excisor);

// A quick test for such a signal, if it has about half the power of the rest or more.
bool shows_strong_tone(const Samples& samples);

}  // namespace sparc
