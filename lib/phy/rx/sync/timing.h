#pragma once

#include <optional>

#include "phy/burst_format.h"

namespace sparc {

// Between two radios' crystals, and between two sound cards.
constexpr double kCrystalOffset = 200e-6, kMaxClockOffset = 2500e-6;

// Symbol k is centred on sample first + period k.
struct Timing {
    double first;
    double period;
};

struct TimingEstimate {
    Timing best;
    std::optional<Timing> alternative{};  // at quite another clock offset, if that may be right
};

// The samples that estimate_timing(), and a matched filter that follows it, need on either side of
// a burst.
size_t timing_margin(size_t symbols);

// Timing and clock offset of a burst at two samples per symbol, with no frequency offset, whose
// sync word lies within half a symbol of where it would if it began at sample `near`.
//
// This is Oerder and Meyr's square-law estimator. The matched filter's output power has a spectral
// line at the symbol rate, a ripple that peaks at the symbols' centres. It is not data-aided, so
// the whole codeword serves: for Gaussian symbols at low SNR it is the maximum-likelihood estimate.
// A clock offset moves the line, so that its phase rotates steadily along the burst.
//
// In a short, weak burst the ripple is faint. Then the preamble's correlation peak joins in, and
// small clock offsets are preferred. An offset beyond a crystal's is taken only on good evidence.
// With `use_pilots`, those help to find the clock offset of a burst below 0 dB.
TimingEstimate estimate_timing(const Sample* samples, size_t near, const BurstFormat& format,
                               bool use_pilots = false);

// From the preamble alone, for a burst in whose ripple others have a part.
Timing preamble_timing(const Sample* samples, size_t near, const BurstFormat& format);

}  // namespace sparc
