#pragma once

#include <array>
#include <vector>

#include "codec/aligned.h"
#include "codec/fft.h"
#include "phy/burst_format.h"

namespace sparc {

struct Detection {
    int64_t position;  // of the first sync symbol's centre
    double frequency;  // cycles per symbol
    float strength;    // the correlation peak over its floor; about N snr / (1 + snr), N symbols
};

// Finds the sync word in samples at two per symbol, whatever the gain, DC and frequency offset.
//
// Correlating at every frequency would take an FFT for each sample. So a cheap test goes first:
// x[n + lag] conj(x[n]) turns a frequency offset into a constant phase, and is correlated with the
// same product of the sync word. One position in a thousand passes by chance. Only those get the
// FFT of x conj(sync), whose peak gives the frequency and whose floor gives the noise.
class Detector {
public:
    static constexpr double kMaxFrequency = 0.25;  // cycles per symbol

    explicit Detector(const BurstFormat& format);

    // search() reads span() samples and tries the first hop() of them as the sync word's start.
    size_t span() const { return 4 * sync_.size(); }
    size_t hop() const { return 3 * sync_.size(); }

    // Positions count from `samples`. One burst may be detected at several positions close by.
    std::vector<Detection> search(const Sample* samples);

private:
    static constexpr std::array<size_t, 3> kLags = {2, 4, 6};

    void score_delay_products();
    Detection measure(size_t position);

    Samples sync_;
    Fft forward_, inverse_;
    AlignedVector<Sample> time_, spectrum_;
    std::array<Samples, kLags.size()> product_spectra_;
    Samples levelled_;
    std::vector<float> scores_;
};

}  // namespace sparc
