#pragma once

#include <vector>

#include "codec/observation.h"
#include "phy/burst_format.h"
#include "phy/rx/channel/equaliser.h"
#include "phy/rx/sync/carrier.h"

namespace sparc {

// Fits  y[k] = kept[k] g[k] (h * x)[k] + noise  to a burst's symbols y, and solves it for the
// codeword in x. Here g is a slowly moving gain, h the echoes, and `kept` what the blanker left.
class ChannelEstimator {
public:
    enum class Gain { kSteady, kFading };

    // Makes a first estimate, from the preamble and the pilots. `format` must outlive it.
    ChannelEstimator(const BurstFormat& format, Samples symbols, std::vector<float> kept,
                     Gain gain);

    // A better one, in which the decoder's soft estimate of the codeword serves as more pilots.
    void refine(const Samples& soft_codeword);

    // The codeword at unit gain and zero phase, with weights unless its samples are all alike.
    Observation observation() const {
        return {codeword_.data(), weights_.empty() ? nullptr : weights_.data()};
    }

    // The same for a decoder that takes no weights: unreliable samples are scaled down.
    Samples weighted_codeword() const;

    double frequency() const { return frequency_; }  // cycles per symbol
    float signal() const { return signal_; }         // power, as the known symbols show it
    float noise() const { return noise_; }

    // For Gain::kFading: the mean square by which the rest of the burst mispredicts a pilot.
    float pilot_error() const { return pilot_error_; }

private:
    void start_from_known_symbols();
    void fit(float variance);
    Samples undo_gain(GainTrack track, const Samples& expected);
    void measure_noise(const Samples& error, const std::vector<float>& spread);
    void solve(Samples error, float variance);
    float precision(size_t k) const;

    const BurstFormat* format_;
    Samples symbols_;
    std::vector<float> kept_;
    bool blanked_ = false;  // whether any of kept_ is below 1
    Gain gain_;
    Samples guess_;                   // of x
    std::vector<float> gain_powers_;  // |g|^2
    Equaliser equaliser_;
    float noise_ = 1, signal_ = 1, pilot_error_ = 0;
    double frequency_ = 0;
    Samples codeword_;
    std::vector<float> weights_;  // one over each sample's noise variance
};

}  // namespace sparc
