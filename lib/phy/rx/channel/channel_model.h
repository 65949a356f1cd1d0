#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "codec/observation.h"
#include "phy/burst_format.h"
#include "phy/rx/channel/multipath.h"
#include "phy/rx/sync/carrier.h"

namespace sparc {

// The matched filter's output for one burst.
struct ReceivedSymbols {
    Samples values;
    std::vector<float> kept;                       // the share of each that the blanker left
    std::optional<std::vector<float>> envelope{};  // their rms amplitude, if that moves
};

// With the envelope, which they must have, divided out.
Samples levelled(const ReceivedSymbols& symbols);

// All that the receiver assumes of the channel: a slowly moving gain g, and echoes h. Either the
// echoes hold still, or each fades by itself, and g is then only a frequency offset.
//
// To equalise, it fits  y[k] = kept[k] g[k] (h * x)[k] + noise  to a burst's symbols y, and solves
// that for the codeword in x. To synthesise a burst's replica, it fits g and h to the waveform.
class ChannelModel {
public:
    // First estimates, from the preamble and the pilots. `format` must outlive them.
    static ChannelModel estimate(const BurstFormat& format, const ReceivedSymbols& symbols);
    // Here a moving envelope is due to other bursts, and not to the gain.
    static ChannelModel estimate_in_collision(const BurstFormat& format,
                                              const ReceivedSymbols& symbols);

    // A first estimate in which each echo fades. It starts from the delays that this one has found,
    // but `symbols` may have been sampled anew.
    ChannelModel with_fading_echoes(const ReceivedSymbols& symbols) const;

    // A better one, in which the decoder's soft estimate of the codeword serves as more pilots.
    void refine(Samples soft_codeword);

    // The codeword at unit gain and zero phase, with weights unless its samples are all alike.
    Observation observation() const;

    // The same for a decoder that takes no weights: unreliable samples are scaled down.
    Samples weighted_codeword() const;

    // One over the noise variance of each of the observation's samples.
    std::vector<float> precisions() const;

    double frequency() const { return frequency_; }  // cycles per symbol
    float signal() const { return signal_; }         // power, as the known symbols show it
    float noise() const { return noise_; }

    const Multipath& echoes() const { return echoes_; }

    // The channel that made `received` of the waveform `sent`, with echoes up to `reach` samples
    // either way. Both are at unit power. The result takes any waveform as long through it.
    using Response = std::function<Samples(Samples)>;
    static Response identify(const Samples& sent, const Samples& received, int sps, int reach);

private:
    // Steady, one fading gain for all echoes, or a gain for each.
    enum class Gain { kSteady, kFading, kInEchoes };
    static constexpr int kReach = 24;  // of the equaliser, in symbols either way

    ChannelModel(const BurstFormat& format, Samples symbols, std::vector<float> kept, Gain gain);

    void start_from_known_symbols();
    void calibrate(Samples& soft_codeword) const;
    void fit(float variance);
    Samples fit_gain_and_echoes(float variance, int reach);
    GainTrack track_gain(const Samples& expected, const std::vector<float>& weights) const;
    Samples undo_gain(GainTrack track, const Samples& expected);
    void measure_noise(const Samples& error, const std::vector<float>& spread);
    void solve(Samples error, float variance);
    float scaled_noise(size_t k) const;

    const BurstFormat* format_;
    Samples symbols_;
    std::vector<float> kept_;
    bool blanked_ = false;  // whether any of kept_ is below 1
    Gain gain_;
    Samples guess_;                   // of x
    std::vector<float> gain_powers_;  // |g|^2
    Multipath echoes_{kReach, 1};
    float noise_ = 1, signal_ = 1;
    float pilot_error_ = 0;  // in fading: the mean square by which the rest mispredicts a pilot
    double frequency_ = 0;
    int fits_ = 0;
    Samples codeword_;
    std::vector<float> weights_;            // one over each sample's noise variance
    std::vector<float> collision_weights_;  // the same, by the envelope
};

}  // namespace sparc
