#include "phy/rx/sync/chirp.h"

#include <algorithm>
#include <cmath>

namespace sparc {
namespace {

// Cycles by which a step of the search bends the phase at the middle of a stretch: 0.01 dB.
constexpr double kBendStep = 0.04;

// Known symbols are summed in blocks, which turn little at the largest frequency error.
constexpr size_t kBlock = 8;
constexpr double kMaxFrequency = 6e-3;

// Nats by which a ramp must beat none.
constexpr float kLeastGain = 3;

// Of the preamble's amplitude. At 0 dB, twenty pilots fall below it once in 400 times.
constexpr float kCoherent = 0.55f;

constexpr double kDeviations = 4;  // of the preamble's estimate, which noise passes once in 15,000

// The work grows with the cube of the length, so a long burst's start narrows the search first.
// This many symbols have 120 pilots, which hold 14 dB even at the lowest rate's threshold.
constexpr size_t kFirstPart = 8192;

// They place the ramp to one of their steps, but a pass's ramp changes along the burst.
constexpr double kStepsAround = 8;

double step_for(size_t symbols) {
    return 8 * kBendStep / (double(symbols) * symbols);
}

class KnownSymbols {
public:
    struct Fit {
        Chirp chirp;
        float power = 0;
    };

    // Those of the burst's first `length`.
    KnownSymbols(const Samples& symbols, const BurstFormat& format, size_t length)
        : pivot_(format.pivot()), length_(length) {
        for (size_t place = 0; place < length; ++place)
            if (format.known()[place] != Sample())
                looks_.push_back({place, times_conj(symbols[place], format.known()[place])});
    }

    size_t count() const { return looks_.size(); }

    Fit at(double ramp) const {
        Samples blocks(length_ / kBlock + 1);
        for (const auto& [place, look] : looks_)
            blocks[place / kBlock] += turned(look, place, {0, ramp});
        const Tone tone = strongest_tone(blocks, kMaxFrequency * kBlock);
        return {{tone.frequency / kBlock, ramp}, tone.power};
    }

    Fit best_within(double least, double most) const {
        Fit best = at((least + most) / 2);
        for (double ramp = least; ramp <= most; ramp += step_for(length_))
            if (const Fit fit = at(ramp); fit.power > best.power) best = fit;
        return best;
    }

    // Of the looks from `first` up to `end`.
    Sample mean(Chirp chirp, size_t first, size_t end) const {
        Sample total;
        for (size_t k = first; k < end; ++k)
            total += turned(looks_[k].second, looks_[k].first, chirp);
        return total / float(end - first);
    }

private:
    Sample turned(Sample look, size_t place, Chirp chirp) const {
        const double time = place - pivot_;
        return times(look, phasor(-(chirp.frequency + chirp.ramp * time / 2) * time));
    }

    double pivot_;
    size_t length_;
    std::vector<std::pair<size_t, Sample>> looks_;
};

}  // namespace

bool bends(double ramp, size_t symbols) {
    return ramp > 2 * step_for(symbols);
}

Chirp fit_chirp(const Samples& symbols, const BurstFormat& format, double removed,
                double max_ramp) {
    const size_t length = format.preamble_symbols();
    const double least = -max_ramp - removed, most = max_ramp - removed;
    const KnownSymbols preamble(symbols, format, length), all(symbols, format, symbols.size());
    const auto rough = preamble.best_within(least, most);
    const float signal = rough.power / (length * length);
    if (!std::isnormal(signal)) return {0, -removed};
    // Above 10 dB a ramp's own change, and echoes, count for more than the noise.
    const float noise = std::max(energy(symbols.data(), length) / length - signal, signal / 10);
    const auto or_none = [&](const KnownSymbols& known, KnownSymbols::Fit fit, float nats) {
        const auto none = known.at(-removed);
        return fit.power - none.power > nats * known.count() * noise ? fit.chirp : none.chirp;
    };

    // The Cramer-Rao bound for the ramp of a tone.
    const double deviation = std::sqrt(90 * noise / signal / std::pow(length, 5)) / kPi;
    double ramp = rough.chirp.ramp, reach = kDeviations * deviation + step_for(length) / 2;
    const auto best_near = [&](const KnownSymbols& known) {
        return known.best_within(std::max(ramp - reach, least), std::min(ramp + reach, most));
    };
    for (size_t part = kFirstPart; 2 * part < symbols.size(); part *= 4) {
        ramp = best_near(KnownSymbols(symbols, format, part)).chirp.ramp;
        reach = kStepsAround * step_for(part);
    }
    const auto fine = best_near(all);
    const Sample early = all.mean(fine.chirp, 0, length);
    const Sample late = all.mean(fine.chirp, length, all.count());
    if (times_conj(late, early).real() > kCoherent * power(early))
        return or_none(all, fine, kLeastGain);
    return or_none(preamble, rough, kDeviations * kDeviations / 2);
}

}  // namespace sparc
