#include "phy/rx/channel/fading.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "phy/dsp/run_ops.h"

namespace sparc {
namespace {

// The basis's spacings, in blocks: from the most that the pilots can follow to a channel that is
// still. Half a rung off the best adds a few percent to the error.
constexpr size_t kSpacings[] = {3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128, 256, 512, 2048};
constexpr int kFirstRung = 5;
constexpr size_t kTapsForSpacing = 3;  // the strongest, which tell nearly all

// The evidence that a tap needs, in nats. A path between two symbols shows in the taps around it.
// The other delays are many, so noise would fake more of them.
constexpr double kEvidenceToStay = 0.5, kEvidenceNearOthers = 1.5, kEvidenceAlone = 4;
constexpr int kNear = 2;

constexpr size_t kMostTaps = 40;  // beyond which no more are looked for

// The sum over the coefficients of what each explains alone, less what noise would, in deviations.
double excess(const DopplerBasis::Equations& equations) {
    double sum = 0, most = 0, count = 0;
    for (size_t j = 0; j < equations.weighted.size(); ++j) {
        if (!(equations.information[j][0] > 0)) continue;
        const double own = power(Sample(equations.weighted[j])) / equations.information[j][0];
        sum += own - 1, most = std::max(most, own), ++count;
    }
    return std::max(sum / std::sqrt(2 * count + 1), most - 3);
}

template <class Values>
Values padded(const Values& values, int margin) {
    Values longer(values.size() + 2 * margin);
    std::copy(values.begin(), values.end(), longer.begin() + margin);
    return longer;
}

}  // namespace

// Measures one tap's gain in each block, as if the other taps were right.
class Fading::Measurer {
public:
    Measurer(const Fading& fading, const Samples& guess, const std::vector<float>& weights,
             Samples& error)
        : margin_(fading.farthest()),
          guess_(padded(guess, margin_)),
          weights_(weights),
          block_(fading.block_),
          error_(error) {}

    Measurements operator()(const Tap& tap) const {
        const Sample* const late = &guess_[margin_ - tap.delay];
        Measurements measured{
            run_correlations(error_.data(), late, weights_.data(), block_, error_.size()),
            run_energies(late, weights_.data(), block_, error_.size())};
        for (size_t block = 0; block < tap.gains.size(); ++block)
            measured.weighted[block] += measured.information[block] * tap.gains[block];
        return measured;
    }

    void replace(Tap& tap, Samples gains) const {
        add_scaled(tap.gains.data(), gains.data(), -1, gains.size());
        add_scaled_runs(error_.data(), &guess_[margin_ - tap.delay], tap.gains.data(), block_,
                        error_.size());
        tap.gains = std::move(gains);
    }

private:
    int margin_;
    Samples guess_;
    const std::vector<float>& weights_;
    size_t block_;
    Samples& error_;
};

Fading::Fading(size_t count, int sps, float power)
    : sps_(sps),
      block_(kBlock * sps),
      rung_(kFirstRung),
      uncertainty_((count - 1) / block_ + 1, power) {}

void Fading::fit(const Samples& guess, const std::vector<float>& weights, int reach,
                 Samples& error) {
    const Measurer measurer(*this, guess, weights, error);
    std::stable_sort(taps_.begin(), taps_.end(),
                     [](const Tap& a, const Tap& b) { return a.power > b.power; });
    choose_spacing(measurer);
    const DopplerBasis basis(blocks(), kSpacings[rung_]);
    DopplerBasis::Band covariance(basis.size());

    std::vector<Tap> kept;
    evidence_ = 0;
    const auto try_tap = [&](Tap& tap, const DopplerBasis::Equations& equations, double least) {
        const DopplerBasis::Fit fit = DopplerBasis::best_fit(equations, tap.power);
        if (!(fit.evidence() > least)) return false;
        tap.power = fit.power();
        evidence_ += fit.evidence();
        fit.add_covariance(covariance);
        measurer.replace(tap, basis.gains(fit.mean()));
        kept.push_back(std::move(tap));
        return true;
    };
    const std::vector<int> untried = untried_delays(reach);
    for (Tap& tap : taps_)
        if (!try_tap(tap, basis.equations(measurer(tap)), kEvidenceToStay))
            measurer.replace(tap, Samples(blocks()));
    for (const int delay : untried) {
        Tap tap{delay, 0, {}};
        const Measurements measured = measurer(tap);
        const DopplerBasis::Equations equations = basis.equations(measured);
        if (kept.size() >= kMostTaps || !(excess(equations) > 1)) continue;
        // The search starts where a coefficient is about as strong as its error.
        tap.power =
            basis.size() / std::reduce(measured.information.begin(), measured.information.end());
        tap.gains.resize(blocks());
        const bool near = std::any_of(kept.begin(), kept.end(), [&](const Tap& other) {
            return std::abs(other.delay - delay) <= kNear * sps_;
        });
        try_tap(tap, equations, near ? kEvidenceNearOthers : kEvidenceAlone);
    }
    taps_ = std::move(kept);
    uncertainty_ = basis.variances(covariance);
}

// Oversampled, two taps a symbol describe the channel within the signal's band.
std::vector<int> Fading::untried_delays(int reach) const {
    const int step = std::max(sps_ / 2, 1);
    std::vector<int> delays;
    for (int delay = -farthest(); delay <= farthest(); delay += step) {
        int nearest = farthest();
        for (const Tap& tap : taps_) nearest = std::min(nearest, std::abs(tap.delay - delay));
        if (2 * nearest >= step && (nearest <= sps_ || std::abs(delay) <= reach))
            delays.push_back(delay);
    }
    return delays;
}

// Climbs the ladder while the evidence grows.
void Fading::choose_spacing(const Measurer& measurer) {
    std::vector<Measurements> measured;
    for (size_t tap = 0; tap < std::min(taps_.size(), kTapsForSpacing); ++tap)
        measured.push_back(measurer(taps_[tap]));
    const auto evidence_at = [&](int rung) {
        const DopplerBasis basis(blocks(), kSpacings[rung]);
        double sum = 0;
        for (size_t tap = 0; tap < measured.size(); ++tap)
            sum += DopplerBasis::Fit(basis.equations(measured[tap]), taps_[tap].power).evidence();
        return sum;
    };
    double best = evidence_at(rung_);
    const int first = rung_;
    for (const int step : {1, -1}) {
        while (rung_ + step >= 0 && rung_ + step < int(std::size(kSpacings))) {
            const double evidence = evidence_at(rung_ + step);
            if (!(evidence > best)) break;
            best = evidence, rung_ += step;
        }
        if (rung_ != first) return;
    }
}

double Fading::centre() {
    Sample turn;
    for (const Tap& tap : taps_) turn += correlate(&tap.gains[1], &tap.gains[0], blocks() - 1);
    const double per_block = std::arg(turn) / (2 * kPi), frequency = per_block / block_;
    for (Tap& tap : taps_) {
        shift_frequency(tap.gains.data(), blocks(), -per_block);
        const Sample to_middle = phasor(-per_block / 2);
        for (Sample& gain : tap.gains) gain = times(gain, to_middle);
    }
    return frequency;
}

void Fading::add_prediction(const Samples& guess, Samples& received) const {
    if (taps_.empty()) return;
    const Samples longer = padded(guess, farthest());
    for (const Tap& tap : taps_)
        add_scaled_runs(received.data(), &longer[farthest() - tap.delay], tap.gains.data(), block_,
                        received.size());
}

void Fading::add_spread(const std::vector<float>& variances, std::vector<float>& spread) const {
    if (!active()) return;
    const std::vector<float> longer = padded(variances, farthest());
    for (size_t block = 0, first = 0; block < blocks(); ++block, first += block_) {
        const size_t count = std::min(block_, spread.size() - first);
        float* const own = &spread[first];
        for (size_t k = 0; k < count; ++k) own[k] += uncertainty_[block];
        for (const Tap& tap : taps_) {
            const float gain = power(tap.gains[block]);
            const float* const late = &longer[first + farthest() - tap.delay];
#pragma omp simd
            for (size_t k = 0; k < count; ++k) own[k] += gain * late[k];
        }
    }
}

float Fading::power_gain() const {
    if (!active()) return 0;
    float sum = std::reduce(uncertainty_.begin(), uncertainty_.end());
    for (const Tap& tap : taps_) sum += energy(tap.gains.data(), blocks());
    return sum / blocks();
}

double Fading::doppler_spread() const {
    return 0.14 / (kSpacings[rung_] * block_);
}

}  // namespace sparc
