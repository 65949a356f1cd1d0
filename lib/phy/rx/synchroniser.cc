#include "phy/rx/synchroniser.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "codec/decoder.h"
#include "phy/dsp/pulse.h"
#include "phy/rx/channel/envelope.h"
#include "phy/rx/channel/snr.h"
#include "phy/rx/clean/blanker.h"
#include "phy/rx/clean/canceller.h"
#include "phy/rx/clean/excisor.h"
#include "phy/rx/clean/leveller.h"
#include "phy/rx/sync/ramp.h"
#include "phy/rx/sync/timing.h"

namespace sparc {
namespace {

// A tone then costs 1.4 % of the band, and a burst's end disturbs only its last 100 symbols or so.
constexpr size_t kExcisionSegment = 1024;

// Blanking less than the rest moves the SNR by under 0.01 dB. Noise alone sets it off now and then.
constexpr float kNearlyAll = 0.998f;

// Of the signal: what errors of timing and carrier may leave of it.
constexpr float kOwnDistortion = 0.005f;

const Excisor& excisor() {
    static const Excisor& shared = *new Excisor(kExcisionSegment);  // outlives any thread
    return shared;
}

size_t padded_length(const Burst& burst, const BurstFormat& format) {
    return burst.start + 2 * format.symbols() + timing_margin(format.symbols());
}

// A burst at two samples per symbol, tuned to zero and without pulses and narrow signals.
struct Baseband {
    // Takes a burst that `conditioner` has conditioned, and whether it has much interference.
    Baseband(const BurstFormat& burst_format, Burst conditioned, Blanker conditioner,
             bool interfered)
        : format(burst_format),
          burst(std::move(conditioned)),
          blanker(std::move(conditioner)),
          received(burst.samples.size()) {
        shift_frequency(burst.samples.data(), received, -burst.detection.frequency / 2);
        if (!interfered) spectrum = measure_spectrum();
        excised = !(spectrum && spectrum->flat) && excisor().excise(burst.samples, burst.start);
        // An interferer may have been cancelled since the burst was conditioned.
        if (blanker.blank(burst.samples, excised || interfered)) spectrum.reset();
        burst.samples.resize(padded_length(burst, format));
    }

    // The pulse's tails belong to the burst: cutting them off would splash beside the band.
    Periodogram measure_spectrum() const {
        const size_t first = burst.start - kPulseReach;
        return {&burst.samples[first],
                std::min(2 * (format.symbols() + kPulseReach), burst.samples.size() - first)};
    }

    // A moving carrier also moves the signal off the matched filter, so it goes before that.
    void remove(Chirp chirp) {
        Samples& samples = burst.samples;
        remove_ramp(samples.data(), samples.size(), chirp.ramp / 4, burst.start + 2 * chirp.pivot);
        shift_frequency(samples.data(), samples.size(), -chirp.frequency / 2);
        burst.detection.frequency += chirp.frequency;
        burst.reception.frequency_offset += chirp.frequency / burst.reception.sps;
        spectrum.reset();
        ramp += chirp.ramp;
        ramp_at_start -= chirp.ramp * chirp.pivot;
    }

    // From a timing that counts from the burst's start, to one within the padded samples.
    Timing bounded(Timing timing) const {
        const double most = 1 + kMaxClockOffset * format.sync_symbols();
        return {burst.start + std::clamp(timing.first, -most, most),
                std::clamp(timing.period, 2 - 2 * kMaxClockOffset, 2 + 2 * kMaxClockOffset)};
    }

    ReceivedSymbols symbols_at(Timing timing, bool with_envelope = true) const {
        const size_t count = format.symbols(), arrived = (received - timing.first) / timing.period;
        ReceivedSymbols symbols{
            matched_filter(burst.samples.data(), timing.first, timing.period, count),
            blanker.kept_of_symbols(timing.first, timing.period, count)};
        std::fill(symbols.kept.begin() + std::min(arrived, count), symbols.kept.end(), 0.0f);
        if (with_envelope) symbols.envelope = moving_envelope(symbols.values, symbols.kept);
        return symbols;
    }

    const BurstFormat& format;
    Burst burst;
    Blanker blanker;
    size_t received;                      // samples; a burst with a slow clock reaches beyond them
    std::optional<Periodogram> spectrum;  // unless the samples have changed since
    bool excised = false;
    double ramp = 0, ramp_at_start = 0;  // what was removed, and its frequency at the first symbol
};

// With a wide search, a slow burst may have a ramp too steep for any of the steps that follow.
template <class FindTiming>
void remove_steep_ramp(Baseband& baseband, FindTiming find_timing) {
    const Burst& burst = baseband.burst;
    if (!bends(burst.max_ramp, baseband.format.symbols())) return;
    baseband.remove({0, burst.detection.ramp, double(baseband.format.pivot())});
    const Samples symbols = baseband.symbols_at(find_timing()).values;
    baseband.remove(fit_chirp(symbols, baseband.format, burst.detection.ramp, burst.max_ramp));
}

// Adds what is reported of a burst: its clock, its carrier, its level and its SNR.
SynchronisedBurst measure(const Baseband& baseband, Timing timing, ReceivedSymbols symbols,
                          ChannelModel channel) {
    const Burst& burst = baseband.burst;
    const auto& [values, kept, envelope] = symbols;
    double snr = channel.signal() / channel.noise(), expected_noise = 0;
    // Only on a steady channel do all symbols hold the same signal and the same noise.
    const bool steady = !envelope && !channel.echoes().fading().active();
    if (steady && mean_of(kept) >= kNearlyAll) {
        const BurstFormat& format = baseband.format;
        const double length = format.codeword_length();
        const size_t preamble = format.preamble_symbols();
        double in_codeword = energy(&values[preamble], values.size() - preamble);
        for (const size_t place : format.pilot_places()) in_codeword -= power(values[place]);
        PowerReadings readings{channel.signal(),
                               {channel.noise(), values.size() - length},
                               {std::max(in_codeword, 0.0) / length, length},
                               {}};
        if (!baseband.excised) {
            readings.beside = noise_beside_band(
                baseband.spectrum ? *baseband.spectrum : baseband.measure_spectrum(),
                -burst.detection.frequency);
            // Five deviations of the preamble's noise.
            expected_noise = 1.4 * readings.beside[0].mean / readings.signal + kOwnDistortion;
        }
        snr = estimate_snr(readings);
    }

    Reception reception = burst.reception;
    reception.clock_offset_ppm = 1e6 * (2 / timing.period - 1);
    reception.snr_db = reception.channel_snr_db = snr_in_db(snr);
    reception.level_db = 10 * std::log10(channel.signal()) - baseband.blanker.gain_db();
    const Lock lock{
        {timing.first - burst.start, timing.period}, baseband.ramp_at_start, baseband.ramp};
    return {std::move(symbols), std::move(channel), std::move(reception), lock, expected_noise};
}

// Whether the preamble shows echoes that matter, and more of them than noise would fake.
bool has_echoes(const ChannelModel& channel, const BurstFormat& format) {
    constexpr float kLeastShare = 0.02f, kLeastSignificance = 25;
    const float share = channel.echoes().echo_share();
    return share > kLeastShare && share * channel.signal() * format.preamble_symbols() >
                                      kLeastSignificance * channel.noise();
}

SynchronisedBurst synchronise_alone(Baseband baseband) {
    const BurstFormat& format = baseband.format;
    const auto find_timing = [&] {
        const Burst& burst = baseband.burst;
        return estimate_timing(burst.samples.data(), burst.start, format, burst.may_combine);
    };
    remove_steep_ramp(baseband, [&] { return find_timing().best; });
    TimingEstimate timing = find_timing();
    ReceivedSymbols symbols = baseband.symbols_at(timing.best);
    const double ramp = symbols.envelope ? estimate_ramp(levelled(symbols), format)
                                         : estimate_ramp(symbols.values, format);
    const auto slips = [&](Timing at) {
        return std::abs(at.period / 2 - 1) * format.symbols() > 1;
    };
    // If the slip is false, so is a ramp that was found with it.
    std::shared_ptr<const Baseband> without_slip;
    if (ramp != 0 && slips(timing.best)) without_slip = std::make_shared<const Baseband>(baseband);
    if (ramp != 0) {
        baseband.remove({0, ramp});
        timing = find_timing();
        symbols = baseband.symbols_at(timing.best);
    }
    ChannelModel channel = ChannelModel::estimate(format, symbols);
    SynchronisedBurst result =
        measure(baseband, timing.best, std::move(symbols), std::move(channel));

    const bool may_fade = result.symbols.envelope || has_echoes(result.channel, format);
    if (!timing.alternative && !may_fade) return result;
    const auto shared = std::make_shared<const Baseband>(std::move(baseband));
    if (const auto other = timing.alternative) {
        const Timing at = shared->bounded({other->first - shared->burst.start, other->period});
        result.alternative = [at, shared] {
            const ReceivedSymbols again = shared->symbols_at(at);
            return measure(*shared, at, again, ChannelModel::estimate(shared->format, again));
        };
    }
    if (!may_fade) return result;

    // As paths fade, the ripple wanders from one to the other, which looks like a clock offset.
    // The taps themselves can follow a clock that slips by a symbol.
    const auto add = [&](std::shared_ptr<const Baseband> from, std::optional<Timing> known) {
        const double clock = result.coarse_reception.clock_offset_ppm;
        result.with_fading_echoes.push_back([from, known, clock](const ChannelModel& still) {
            const Burst& burst = from->burst;
            const Timing at =
                known ? *known : preamble_timing(burst.samples.data(), burst.start, from->format);
            const ReceivedSymbols again = from->symbols_at(at, false);
            SynchronisedBurst fading = measure(*from, at, again, still.with_fading_echoes(again));
            fading.coarse_reception.clock_offset_ppm = clock;
            return fading;
        });
    };
    add(without_slip ? without_slip : shared, {});
    if (without_slip || slips(timing.best)) add(shared, timing.best);
    return result;
}

// Other bursts spoil whatever is estimated from the power of all symbols, or from the pilots alone.
SynchronisedBurst synchronise_in_collision(Baseband baseband) {
    const Burst& burst = baseband.burst;
    const auto find_timing = [&] {
        return burst.timing ? baseband.bounded(*burst.timing)
                            : preamble_timing(burst.samples.data(), burst.start, baseband.format);
    };
    remove_steep_ramp(baseband, find_timing);
    const Timing timing = find_timing();
    ReceivedSymbols symbols = baseband.symbols_at(timing);
    ChannelModel channel = ChannelModel::estimate_in_collision(baseband.format, symbols);
    return measure(baseband, timing, std::move(symbols), std::move(channel));
}

}  // namespace

SynchronisedBurst synchronise(const BurstFormat& format, Burst burst) {
    const auto steps = burst.crowded ? synchronise_in_collision : synchronise_alone;
    Blanker blanker(padded_length(burst, format), burst.start);
    blanker.condition(burst.samples);
    if (interference(&burst.samples[burst.start], burst.samples.size() - burst.start) <=
        kMuchInterference)
        return steps({format, std::move(burst), std::move(blanker), false});

    // A narrow signal may be cancelled as well as excised. The cleaner known symbols decide.
    SynchronisedBurst excised = steps({format, burst, blanker, true});
    // Echoes raise parts of the spectrum too, which passes for a weak tone.
    if (has_echoes(excised.channel, format) && !shows_strong_tone(burst.samples)) return excised;
    if (!cancel_moving_tone(burst.samples, excisor())) return excised;
    SynchronisedBurst cancelled = steps({format, std::move(burst), std::move(blanker), true});
    const auto snr = [](const ChannelModel& channel) { return channel.signal() / channel.noise(); };
    return std::move(snr(cancelled.channel) > snr(excised.channel) ? cancelled : excised);
}

Reception SynchronisedBurst::reception() const {
    Reception reception = coarse_reception;
    reception.frequency_offset += channel.frequency() / reception.sps;
    return reception;
}

Lock SynchronisedBurst::lock() const {
    Lock lock = coarse_lock;
    lock.frequency += reception().frequency_offset * coarse_reception.sps;
    return lock;
}

Disturbance SynchronisedBurst::disturbance(const Samples* codeword) const {
    // In deviations. White noise passes the first in about one burst of 3000.
    constexpr float kLikelyStep = 4.7f, kSureStep = 7;
    float noise = channel.noise() / channel.signal(), step;
    if (codeword) {
        const Observation seen = channel.observation();
        Samples rest(seen.samples, seen.samples + codeword->size());
        add_scaled(rest.data(), codeword->data(), -1, rest.size());
        step = largest_step(rest.data(), seen.weights, rest.size(), kOwnDistortion);
        noise = mean_power(rest);
    } else {
        step = largest_step(symbols.values.data(), nullptr, symbols.values.size());
    }
    if (step > kSureStep) return Disturbance::kStep;
    return noise < expected_noise && step < kLikelyStep ? Disturbance::kNone : Disturbance::kNoise;
}

}  // namespace sparc
