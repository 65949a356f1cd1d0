#pragma once

#include <vector>

#include "phy/dsp/basics.h"
#include "phy/rx/clean/periodogram.h"

// A burst's Es/N0 without the decoder's help, so that good and failed frames are measured alike.
namespace sparc {

// The mean of |x|^2 over `count` independent values. If they are Gaussian, its variance is
// mean^2 / count.
struct MeanPower {
    double mean = 0, count = 0;
};

// The noise that the matched filter passes, going by the spectrum beside the band: where any
// radio's filter is still flat, where it would show most, and in between. `tuning` is the middle
// of the radio's band, in cycles per symbol.
std::vector<MeanPower> noise_beside_band(const Periodogram& spectrum, double tuning);

struct PowerReadings {
    double signal;                  // from the known symbols
    MeanPower noise;                // what is left on those
    MeanPower codeword;             // signal and noise together
    std::vector<MeanPower> beside;  // from the most trusted on
};

// Fits signal and noise to all the readings, each weighed by its variance. The known symbols alone
// give `standard` to 0.35 dB; the codeword and the noise beside it are twenty times as many values.
// A reading from beside the band counts only if it agrees with those before it.
double estimate_snr(const PowerReadings& readings);

}  // namespace sparc
