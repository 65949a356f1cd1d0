#include "phy/rx/sync/ramp.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace sparc {
namespace {

constexpr size_t kLeastPilots = 16;  // a shorter burst's ramp is left to the phase tracker

// A wrong ramp bends the phase. The search goes in steps of this bend at the burst's middle, in
// cycles, and as far as four deviations of the first estimate near the threshold.
constexpr double kBendStep = 0.1;
constexpr int kSteps = 30;

// Shares of the pilots' power that add up in phase. Above the first the phase strays by under half
// a radian, which the phase tracker follows. A ramp must reach the second, which leaves room for
// phase noise, and must gain the factor after it, so that none is fitted to noise.
constexpr float kStraightEnough = 0.8f, kFittingRamp = 0.6f, kLeastGain = 1.5f;

// Times the noise's mean power: it passes this in one search of a thousand.
constexpr float kBeyondChance = 16;

class Pilots {
public:
    Pilots(const Samples& symbols, const BurstFormat& format) : places_(format.pilot_places()) {
        for (const size_t place : places_)
            looks_.push_back(times_conj(symbols[place], format.known()[place]));
    }

    size_t count() const { return places_.size(); }
    double spacing() const { return double(places_.back() - places_.front()) / (count() - 1); }

    Samples turns() const {
        Samples products(count() - 1);
        multiply_conj(products.data(), &looks_[1], looks_.data(), products.size());
        return products;
    }

    // The power of a pilot, as far as it adds up in phase along this ramp.
    float coherent_power(double ramp) const {
        Samples turned(count());
        for (size_t k = 0; k < count(); ++k)
            turned[k] = times(looks_[k], phasor(-ramp * places_[k] * places_[k] / 2));
        return strongest_tone(turned, 0.5).power / (count() * count());
    }

    float chance_power() const {
        return kBeyondChance * energy(looks_.data(), count()) / (count() * count());
    }

private:
    const std::vector<size_t>& places_;
    Samples looks_;
};

}  // namespace

double estimate_ramp(const Samples& symbols, const BurstFormat& format) {
    const Pilots pilots(symbols, format);
    if (pilots.count() < kLeastPilots) return 0;
    const double length = symbols.size(), per_turn = pilots.spacing() * pilots.spacing();
    const Samples turns = pilots.turns();
    const Tone tone = strongest_tone(turns, kMaxSweep / length * per_turn);
    const float pilot_power = std::sqrt(tone.power) / turns.size();

    const float without = pilots.coherent_power(0);
    if (without > kStraightEnough * pilot_power) return 0;

    const double first = tone.frequency / per_turn;
    double best = first;
    float with = 0;
    for (int step = -kSteps; step <= kSteps; ++step) {
        const double ramp = first + step * 8 * kBendStep / (length * length);
        if (const float found = pilots.coherent_power(ramp); found > with) {
            best = ramp;
            with = found;
        }
    }
    if (with > std::max({kFittingRamp * pilot_power, kLeastGain * without, pilots.chance_power()}))
        return best;

    // Under fading no ramp adds up, but the turns still show one: twice as large as without.
    const bool clear = tone.power > 4 * power(sum(turns.data(), turns.size())) &&
                       tone.power > kBeyondChance * energy(turns.data(), turns.size());
    return clear ? first : 0;
}

}  // namespace sparc
