#include "phy/rx/sync/ramp.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace sparc {
namespace {

// The ramp that bends the phase at the middle of so many symbols by `cycles`. The default costs
// 0.01 dB.
double ramp_step(size_t symbols, double cycles = 0.04) {
    return 8 * cycles / (double(symbols) * symbols);
}

// Known symbols with their modulation taken off, and the search for a ramp in them.
class RampSearch {
public:
    struct Fit {
        Chirp chirp;
        float power = 0;  // of their coherent sum
    };

    // The pilots alone, at any frequency that they can tell apart.
    static RampSearch of_pilots(const Samples& symbols, const BurstFormat& format) {
        const std::vector<size_t>& places = format.pilot_places();
        const double spacing = double(places.back() - places.front()) / (places.size() - 1);
        RampSearch search(places.size(), spacing, 0.5, 0);
        for (size_t k = 0; k < places.size(); ++k) search.add(symbols, format, places[k], k);
        return search;
    }

    // All that are among the first `length` symbols, near the frequency that was detected.
    static RampSearch of_first(size_t length, const Samples& symbols, const BurstFormat& format) {
        constexpr double kMaxFrequency = 6e-3;
        constexpr size_t kBlock = 8;  // over which that frequency moves the phase little
        RampSearch search(length / kBlock + 1, kBlock, kMaxFrequency * kBlock, format.pivot());
        for (size_t place = 0; place < length; ++place)
            if (format.known()[place] != Sample())
                search.add(symbols, format, place, place / kBlock);
        return search;
    }

    const Samples& values() const { return values_; }
    size_t count() const { return values_.size(); }
    double spacing() const { return spacing_; }

    Fit at(double ramp) const {
        Samples sums(blocks_);
        for (size_t k = 0; k < count(); ++k) sums[block_of_[k]] += dechirped(k, {0, ramp});
        const Tone tone = strongest_tone(sums, max_frequency_);
        return {{tone.frequency / spacing_, ramp, pivot_}, tone.power};
    }

    Fit best_within(double least, double most, double step) const {
        Fit best = at((least + most) / 2);
        for (double ramp = least; ramp <= most; ramp += step)
            if (const Fit fit = at(ramp); fit.power > best.power) best = fit;
        return best;
    }

    // Of the values from `first` up to `end`.
    Sample mean(Chirp chirp, size_t first, size_t end) const {
        Sample total;
        for (size_t k = first; k < end; ++k) total += dechirped(k, chirp);
        return total / float(end - first);
    }

private:
    // The periodogram is of sums over `blocks`, which lie `spacing` symbols apart.
    RampSearch(size_t blocks, double spacing, double max_frequency, double pivot)
        : blocks_(blocks), spacing_(spacing), max_frequency_(max_frequency), pivot_(pivot) {}

    void add(const Samples& symbols, const BurstFormat& format, size_t place, size_t block) {
        values_.push_back(times_conj(symbols[place], format.known()[place]));
        times_.push_back(place - pivot_);
        block_of_.push_back(block);
    }

    Sample dechirped(size_t k, Chirp chirp) const {
        if (chirp.frequency == 0 && chirp.ramp == 0) return values_[k];
        const double time = times_[k];
        return times(values_[k], phasor(-(chirp.frequency + chirp.ramp * time / 2) * time));
    }

    size_t blocks_;
    double spacing_, max_frequency_, pivot_;  // the frequency in cycles per block
    Samples values_;
    std::vector<double> times_;
    std::vector<size_t> block_of_;
};

}  // namespace

double estimate_ramp(const Samples& symbols, const BurstFormat& format) {
    constexpr size_t kLeastPilots = 16;  // a shorter burst's ramp is left to the phase tracker
    constexpr double kMaxSweep = 0.12;   // cycles per symbol, during the burst
    // The grid reaches four deviations of the first estimate near the threshold.
    constexpr double kStepCycles = 0.1, kSteps = 30;
    // Shares of the pilots' power that add up in phase. Above the first the phase strays by under
    // half a radian, which the phase tracker follows. A ramp must reach the second, which leaves
    // room for phase noise, and must gain the factor after it, so that none is fitted to noise.
    constexpr float kStraightEnough = 0.8f, kFittingRamp = 0.6f, kLeastGain = 1.5f;
    // Times the noise's mean power: it passes this in one search of a thousand.
    constexpr float kBeyondChance = 16;

    const size_t count = format.pilot_places().size();
    if (count < kLeastPilots) return 0;
    const auto pilots = RampSearch::of_pilots(symbols, format);
    Samples products(count - 1);
    multiply_conj(products.data(), &pilots.values()[1], pilots.values().data(), count - 1);
    const double per_ramp = pilots.spacing() * pilots.spacing();
    const Tone tone = strongest_tone(products, kMaxSweep / symbols.size() * per_ramp);
    const float in_phase = std::sqrt(tone.power) / (count - 1) * (count * count);

    const float without = pilots.at(0).power;
    if (without > kStraightEnough * in_phase) return 0;

    const double first = tone.frequency / per_ramp, step = ramp_step(symbols.size(), kStepCycles);
    const auto best =
        pilots.best_within(first - kSteps * step, first + (kSteps + 1e-6) * step, step);
    const float by_chance = kBeyondChance * energy(pilots.values().data(), count);
    if (best.power > std::max({kFittingRamp * in_phase, kLeastGain * without, by_chance}))
        return best.chirp.ramp;

    // Under fading no ramp adds up, but the products still show one: twice as large as without.
    const bool clear = tone.power > 4 * power(sum(products.data(), count - 1)) &&
                       tone.power > kBeyondChance * energy(products.data(), count - 1);
    return clear ? first : 0;
}

Chirp fit_chirp(const Samples& symbols, const BurstFormat& format, double removed,
                double max_ramp) {
    // Cycles per symbol, during the burst. Further, and the signal would leave the front end's
    // band.
    constexpr double kMaxSweep = 0.4;
    constexpr float kLeastGain = 3;    // nats by which a ramp must beat none
    constexpr double kDeviations = 4;  // of the preamble's estimate; noise passes once in 15,000
    // Of the preamble's amplitude. At 0 dB, twenty pilots fall below it once in 400 times.
    constexpr float kCoherent = 0.55f;
    // The work grows with the cube of the length, so a long burst's start narrows the grid first.
    // This many symbols have 120 pilots, which hold 14 dB even at the lowest rate's threshold.
    constexpr size_t kFirstPart = 8192;
    // They place the ramp to one of their steps, but a pass's ramp changes along the burst.
    constexpr double kStepsAround = 8;

    max_ramp = std::min(max_ramp, kMaxSweep / symbols.size());
    const double least = -max_ramp - removed, most = max_ramp - removed;
    const size_t length = format.preamble_symbols();
    const auto preamble = RampSearch::of_first(length, symbols, format);
    const auto rough = preamble.best_within(least, most, ramp_step(length));
    const float signal = rough.power / (length * length);
    if (!std::isnormal(signal)) return {0, -removed, rough.chirp.pivot};
    // Above 10 dB a ramp's own change, and echoes, count for more than the noise.
    const float noise = std::max(energy(symbols.data(), length) / length - signal, signal / 10);
    const auto or_none = [&](const RampSearch& search, RampSearch::Fit fit, float nats) {
        const auto none = search.at(-removed);
        return fit.power - none.power > nats * search.count() * noise ? fit.chirp : none.chirp;
    };

    // The Cramer-Rao bound for the ramp of a tone.
    const double deviation = std::sqrt(90 * noise / signal / std::pow(length, 5)) / kPi;
    double ramp = rough.chirp.ramp, reach = kDeviations * deviation + ramp_step(length) / 2;
    const auto best_near = [&](const RampSearch& search, size_t part) {
        return search.best_within(std::max(ramp - reach, least), std::min(ramp + reach, most),
                                  ramp_step(part));
    };
    for (size_t part = kFirstPart; 2 * part < symbols.size(); part *= 4) {
        ramp = best_near(RampSearch::of_first(part, symbols, format), part).chirp.ramp;
        reach = kStepsAround * ramp_step(part);
    }
    const auto all = RampSearch::of_first(symbols.size(), symbols, format);
    const auto fine = best_near(all, symbols.size());
    const Sample early = all.mean(fine.chirp, 0, length);
    const Sample late = all.mean(fine.chirp, length, all.count());
    if (times_conj(late, early).real() > kCoherent * power(early))
        return or_none(all, fine, kLeastGain);
    return or_none(preamble, rough, kDeviations * kDeviations / 2);
}

bool bends(double ramp, size_t symbols) {
    return ramp > 2 * ramp_step(symbols);
}

}  // namespace sparc
