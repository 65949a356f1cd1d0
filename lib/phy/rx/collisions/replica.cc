#include "phy/rx/collisions/replica.h"

#include <algorithm>
#include <cmath>

#include "phy/dsp/pulse.h"
#include "phy/rx/channel/channel_model.h"
#include "phy/tx/framer.h"

namespace sparc {
namespace {

// Cubic interpolation then errs by 45 dB less than the signal.
constexpr int kFineSps = 4;

// Back-offs in dB. A sender at the first or above distorts by under -40 dB. Whether the second fits
// better tells a sender that does more, down to the last, which is below any "auto".
constexpr double kGentle = 10, kProbe = 5, kHardest = -10, kLinear = 30;
// The first two for a code of constant modulus, whose peaks are lower.
constexpr double kGentleForPsk = 5, kProbeForPsk = 2;
constexpr int kBackoffSteps = 8;  // of a golden section, which leave 0.4 dB

// Times the rms: a pulse is cut down to this, or the fit would spread it.
constexpr float kLoudest = 8;

// The largest step of the timing, in symbols, over which the signal's slope holds.
constexpr double kMostTimingStep = 0.2;

class Fit {
public:
    // `received` is without its carrier, and at unit power.
    Fit(const Samples& received, int sps, double first, Timing& timing)
        : received_(received), sps_(sps), first_(first), timing_(timing) {}

    // How much of the received energy a waveform would explain, through the present channel.
    float explained_by(const Samples& fine) const {
        const Samples model = channel_(sampled(fine));
        return power(correlate(received_.data(), model.data(), count())) /
               energy(model.data(), count());
    }

    // With echoes up to `reach` symbols either way.
    void fit_channel(const Samples& fine, int64_t reach = 0) {
        Samples sent = sampled(fine);
        rescale(sent.data(), sent.data(), 0,
                unit_power_scale(energy(sent.data(), count()) / count()), count());
        channel_ = ChannelModel::identify(sent, received_, sps_,
                                          std::min<int64_t>(reach * sps_, count() / 2));
        model_ = channel_(std::move(sent));
    }

    // Regresses the error on the signal's slope, and on that times the time.
    void fit_timing() {
        Samples error = received_;
        add_scaled(error.data(), model_.data(), -1, count());
        double by_slope[2] = {}, moments[2] = {};
        const double middle = count() / 2.0;
        for (size_t n = 1; n + 1 < count(); ++n) {
            const Sample slope = (model_[n - 1] - model_[n + 1]) * (sps_ / 2.0f);
            const double time = (n - middle) / middle, along = times_conj(error[n], slope).real();
            by_slope[0] += along, by_slope[1] += along * time;
            moments[0] += power(slope), moments[1] += power(slope) * time * time;
        }
        if (!(moments[1] > 0)) return;
        // A difference of neighbours reads the slope low, by this much at two samples a symbol.
        const double low = 1 - 0.9 / (sps_ * sps_);
        const auto step = [&](int k) {
            return std::clamp(low * by_slope[k] / moments[k], -kMostTimingStep, kMostTimingStep);
        };
        const double drift = step(1) * sps_ / middle, half = (middle - first_) / sps_;
        timing_.first += 2 * (step(0) - drift * half);
        timing_.period += 2 * drift;
    }

    const Samples& model() const { return model_; }

private:
    size_t count() const { return received_.size(); }

    // At the times of the received samples.
    Samples sampled(const Samples& fine) const {
        Samples samples(count());
        const double step = 2.0 * kFineSps / (sps_ * timing_.period);
        const double origin =
            kFineSps * (kPulseReach - timing_.first / timing_.period) - first_ * step;
        for (size_t n = 0; n < count(); ++n) {
            const double place = origin + n * step;
            if (place < 1 || place + 2 >= fine.size()) continue;
            const size_t whole = place;
            samples[n] = cubic(&fine[whole], cubic_taps(place - whole));
        }
        return samples;
    }

    const Samples& received_;
    int sps_;
    double first_;
    Timing& timing_;
    ChannelModel::Response channel_;
    Samples model_;
};

Samples sent_at(const BurstFormat& format, const Samples& codeword, double backoff_db) {
    Framer framer(format, kFineSps, backoff_db);
    Samples burst(framer.burst_samples());
    framer.frame(codeword.data(), burst.data());
    return burst;
}

// Whether the sender's limiter has worked. If so, it replaces `sent`.
bool fit_limiter(const BurstFormat& format, const Samples& codeword, const Fit& fit,
                 Samples& sent) {
    float best = fit.explained_by(sent);
    const auto try_at = [&](double backoff_db) {
        Samples limited = sent_at(format, codeword, backoff_db);
        const float explained = fit.explained_by(limited);
        if (explained > best) best = explained, sent = std::move(limited);
        return explained;
    };
    const bool psk = format.constant_modulus();
    if (const float gentle = best; !(try_at(psk ? kProbeForPsk : kProbe) > gentle)) return false;

    constexpr double kGolden = 0.618;
    double near = psk ? kGentleForPsk : kGentle, far = kHardest,
           inner = far + kGolden * (near - far);
    float at_inner = try_at(inner);
    for (int step = 0; step < kBackoffSteps; ++step) {
        const double other = far + kGolden * (inner - far);
        if (const float at_other = try_at(other); at_other > at_inner)
            near = inner, inner = other, at_inner = at_other;
        else
            far = near, near = other;
    }
    return true;
}

}  // namespace

Samples fit_replica(const BurstFormat& format, int sps, const Samples& codeword, bool soft,
                    Samples received, double first, Lock& lock) {
    const size_t count = received.size();
    const double ramp = lock.ramp / (sps * sps), frequency = lock.frequency / sps - ramp * first;
    const float scale =
        unit_power_scale(robust_power(&received[size_t(first)], format.symbols() * sps));
    rescale(received.data(), received.data(), 0, scale, count);
    clip(received.data(), received.data(), kLoudest, count);
    rescale(received.data(), received.data(), sum(received.data(), count) / float(count), 1, count);
    shift_frequency(received.data(), count, -frequency, -ramp);

    Fit fit(received, sps, first, lock.timing);
    Samples sent = sent_at(format, codeword, soft ? kLinear : kGentle);
    for (int round = 0; round < 2; ++round) {
        fit.fit_channel(sent);
        fit.fit_timing();
    }
    lock.limited = !soft && fit_limiter(format, codeword, fit, sent);
    fit.fit_channel(sent, soft ? 0 : kEchoReach);

    Samples replica = fit.model();
    shift_frequency(replica.data(), count, frequency, ramp);
    rescale(replica.data(), replica.data(), 0, scale > 0 ? 1 / scale : 0, count);
    return replica;
}

}  // namespace sparc
