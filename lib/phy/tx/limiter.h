#pragma once

#include <vector>

#include "phy/burst_format.h"

namespace sparc {

// Fits a burst that is driven hard under a radio's peak, without leaving its band.
//
// Clipping puts distortion beside the band as well as in it. This looks instead for the signal s,
// within the peak and within the band, whose matched-filter output M s is nearest the symbols a.
// The problem is convex, and ADMM solves it by alternating between its two easy halves:
//
//     z = clip(s + u),   u += s - z,   v = band(z - u),   s = v + M* pull (a - M v).
//
// The last step is exact because the pulse is root-Nyquist, M M* = I. M ignores part of the
// roll-off, so that spare bandwidth ends up carrying much of the peak cancellation. Preamble and
// pilots are pulled all the way, and to the gain that the codeword is left with, so any receiver
// finds the right gain from them. A PSK codeword is left with more gain than undistorted symbols
// could have, so there they are treated just like the codeword.
//
// A peak's cure is local, so the burst is solved in overlapping windows that stay in the cache.
class Limiter {
public:
    // The symbols will have the rms `amplitude`.
    Limiter(const BurstFormat& format, float amplitude, float peak);

    // What shape(symbols, kPeakSps) gives, but limited. Some peaks stay a few percent too high.
    Samples shape(const Samples& symbols);

private:
    float gain_at(float amplitude);
    float measure_gain(float amplitude);
    void solve(const Sample* symbols, const float* pulls);
    void clip_signal();
    void apply_matched_filter();
    void add_shaped();
    void synthesise(Samples& spectrum, Samples& signal) const;

    float peak_;
    size_t taper_;  // symbols at each end. PSK rings longer there, since its first symbols are
                    // limited too
    std::vector<float> pulse_;  // its spectrum, over the bins of band_
    std::vector<float> pulls_,
        gains_;                        // for each symbol of the burst, and of the silence around it
    Samples band_;                     // the spectrum of s, from the band's lower edge to its upper
    Samples signal_, clipped_, dual_;  // s, z and u
    Samples spectrum_, padded_, weighted_, folded_, symbols_;
};

}  // namespace sparc
