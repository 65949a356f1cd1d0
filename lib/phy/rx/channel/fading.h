#pragma once

#include <vector>

#include "phy/rx/channel/doppler_basis.h"

namespace sparc {

// The part of a channel's taps that fades. Each tap moves by itself, with one Doppler spread for
// all. The taps' delays and powers, and that spread, are those of the highest evidence.
//
// As in Multipath, `guess` is what is known of the sent signal.
class Fading {
public:
    struct Tap {
        int delay;
        float power;    // that its gain is expected to have
        Samples gains;  // of each block
    };

    // Symbols over which a gain counts as constant. At 3e-4 cycles a symbol that errs by -37 dB.
    static constexpr size_t kBlock = 32;

    static constexpr int kFarthest = 32;  // delay of a tap, in symbols either way

    // Nothing fades.
    Fading() = default;

    // For `count` samples at `sps` a symbol, of whose taps nothing is known but the total power.
    Fading(size_t count, int sps, float power);

    // Makes the next fit try this delay first.
    void expect(int delay, float power) { taps_.push_back({delay, power, Samples(blocks())}); }

    // Fits each tap in turn to `error`, which is what all of them leave of the received samples,
    // and is kept so. It looks for new taps beside the others, and at all delays up to `reach`.
    void fit(const Samples& guess, const std::vector<float>& weights, int reach, Samples& error);

    // Moves the middle of the Doppler spectrum to zero. Returns where it was, in cycles a sample.
    double centre();

    // Adds what the taps make of `guess`.
    void add_prediction(const Samples& guess, Samples& received) const;

    // Adds the variance about that, from the sent samples' variances and from the taps' own errors.
    void add_spread(const std::vector<float>& variances, std::vector<float>& spread) const;

    bool active() const { return block_ > 0; }
    float power_gain() const;
    const std::vector<Tap>& taps() const { return taps_; }

    // For each block, the sum of the variances of the taps' gains.
    const std::vector<float>& uncertainty() const { return uncertainty_; }

    // Of the last fit: how much likelier the samples are with these taps than with none, in nats.
    double evidence() const { return evidence_; }

    // The deviation of the Doppler spectrum, in cycles a sample.
    double doppler_spread() const;

private:
    class Measurer;

    int farthest() const { return kFarthest * sps_; }
    size_t blocks() const { return uncertainty_.size(); }
    void choose_spacing(const Measurer& measurer);
    std::vector<int> untried_delays(int reach) const;

    int sps_ = 1;
    size_t block_ = 0;
    int rung_ = 0;           // of the basis's spacing, on a ladder
    std::vector<Tap> taps_;  // the strongest first
    std::vector<float> uncertainty_;
    double evidence_ = 0;
};

}  // namespace sparc
