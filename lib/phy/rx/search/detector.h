#pragma once

#include <array>
#include <optional>
#include <vector>

#include "phy/burst_format.h"

namespace sparc {

struct Detection {
    int64_t position;  // of the first sync symbol's centre
    double frequency;  // cycles per symbol, once I and Q are the right way round
    float strength;    // the correlation peak over its floor; about N snr / (1 + snr), N symbols
    bool swapped;      // I and Q, which conjugates the signal
    bool doubtful = false;  // it may be noise, and is worth no event unless it decodes
    double ramp = 0;        // roughly, in cycles per symbol squared
};

// A burst that is added to its copies may be 3 dB too weak to decode alone. Finding it takes more
// work.
enum class Sensitivity { kDecodable, kCopies };

// Finds the sync word in levelled samples at two per symbol, whatever the frequency offset.
//
// Correlating at every frequency would take an FFT for each sample. So a cheap test goes first:
// x[n + lag] conj(x[n]) turns a frequency offset into a constant phase, and is correlated with the
// same product of the sync word. One position in a thousand passes by chance. Only those get the
// FFT of x conj(sync), whose peak gives the frequency and whose floor gives the noise: first a
// rough one, which turns away nearly all noise, and then a fine one.
class Detector {
public:
    static constexpr double kMaxFrequency = 0.25;  // cycles per symbol

    // Bits a symbol. Codes from this rate on need over 2 dB of SNR, and there one lag is enough.
    static constexpr double kStrongRate = 1.4;

    // Ramps of up to `max_ramp` cycles per symbol squared are tried too.
    explicit Detector(const BurstFormat& format, double max_ramp = 0,
                      Sensitivity sensitivity = Sensitivity::kDecodable);

    size_t sync_samples() const { return sync_.size(); }

    // One search tries up to hop() positions as the sync word's start, in FFTs of span() samples.
    size_t span() const { return 4 * sync_.size(); }
    size_t hop() const { return 3 * sync_.size(); }

    // Tries `count` positions from `levelled` on, and reads a sync word more than that. One burst
    // may be detected at several positions close by.
    // Bursts are looked for with I and Q either way round: as `swapped` says at full sensitivity,
    // and the other way with one lag of the first test. If `strong_only`, both ways have one lag,
    // which is twice as fast.
    std::vector<Detection> search(const Sample* levelled, size_t count, bool swapped,
                                  bool strong_only);

private:
    // A position that has passed the cheap test.
    struct Peak {
        int64_t position;
        float score;
        bool swapped;
        float least_strength;  // that it needs to be a detection
    };

    void add_scores(const Samples& pattern, std::vector<float>& scores);
    void add_peaks(std::vector<Peak>& peaks, bool swapped, float least_score,
                   float least_strength) const;
    std::optional<Detection> confirm(const Sample* start, const Peak& peak);
    bool shows_tone(const Sample* start, const Peak& peak);
    std::optional<Detection> correlate_at(const Sample* start, const Peak& peak, double ramp);

    Sensitivity sensitivity_;
    Samples sync_, conjugate_sync_;
    std::vector<double> ramps_;
    std::vector<Samples> chirps_;  // for no ramp and for each of ramps_, a phasor a symbol
    const Fft &forward_, &inverse_, &rough_;
    Samples time_, spectrum_, product_;
    std::array<std::vector<Samples>, 2> patterns_;  // for each lag; as sent, and swapped
    std::array<std::vector<float>, 2> scores_;
};

}  // namespace sparc
