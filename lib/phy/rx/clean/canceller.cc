#include "phy/rx/clean/canceller.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "phy/dsp/quantiles.h"
#include "phy/dsp/run_ops.h"

namespace sparc {
namespace {

// In samples. Two windows fit between keyings 50 symbols apart, and each term of a fit takes a 32nd
// of our signal along. A window predicts one hop beyond its ends.
constexpr size_t kWindow = 64, kHop = 16, kReach = kWindow + 2 * kHop;
constexpr size_t kTerms = 3, kBins = 4 * kWindow;

// The share of a window's energy that makes a tone. Our signal alone has one in 1 % of the windows,
// so a tone in a tenth of them is someone else's.
constexpr float kToneShare = 0.25f, kLeastWindows = 0.1f;

// The same for a tone that echoes of our signal seldom fake.
constexpr float kStrongToneShare = 0.33f;

// Times the power that our signal alone gives a term.
constexpr float kSignificant = 3;

constexpr int kRefits = 2;  // more gain little against a tone, and lose against a neighbour

// Over a window's reach.
struct Shapes {
    std::array<std::array<float, kReach>, kTerms> terms;  // orthonormal over the window
    std::array<float, kReach> trust;
};

Shapes make_shapes() {
    Shapes shapes;
    for (size_t k = 0; k < kReach; ++k) {
        const float t = (2.0f * k + 1 - kReach) / kWindow, unit = 1 / std::sqrt(float(kWindow));
        shapes.terms[0][k] = unit;  // Legendre's polynomials
        shapes.terms[1][k] = unit * std::sqrt(3.0f) * t;
        shapes.terms[2][k] = unit * std::sqrt(5.0f) * (3 * t * t - 1) / 2;
        shapes.trust[k] = std::max(1 - t * t, 0.01f);
    }
    return shapes;
}

const Shapes kShapes = make_shapes();

// Both methods read kReach samples, of which the window is the middle.
class WindowFit {
public:
    // The tone is taken to rise by `ramp` cycles per sample squared.
    explicit WindowFit(double ramp) { shift_frequency(chirp_.data(), kReach, 0, ramp); }

    // Its frequency, if there is one.
    std::optional<double> find_tone(const Sample* reach, float least_share = kToneShare);

    void fit(const Sample* reach);

    Samples prediction = Samples(kReach);  // zero without a tone
    float level = 0;                       // the power of the rest

private:
    const Fft& forward_ = fft_plan(Fft::Kind::kForward, kBins);
    Samples chirp_ = Samples(kReach, 1), turned_ = Samples(kReach);
    Samples padded_ = Samples(kBins), spectrum_ = Samples(kBins);
};

std::optional<double> WindowFit::find_tone(const Sample* reach, float least_share) {
    multiply_conj(turned_.data(), reach, chirp_.data(), kReach);
    std::copy_n(&turned_[kHop], kWindow, padded_.begin());
    forward_.run(padded_.data(), spectrum_.data());
    const float least = least_share * kWindow * energy(padded_.data(), kWindow);
    if (!(peak_power(spectrum_.data(), kBins) > least)) return std::nullopt;
    return strongest_bin(spectrum_, 0.5).frequency;
}

void WindowFit::fit(const Sample* reach) {
    const float total = energy(reach + kHop, kWindow);
    zero(prediction.data(), kReach);
    level = total / kWindow;
    const std::optional<double> frequency = find_tone(reach);
    if (!frequency) return;

    shift_frequency(turned_.data(), kReach, -*frequency);
    std::array<Sample, kTerms> amounts;
    for (size_t term = 0; term < kTerms; ++term)
        amounts[term] = weighted_sum(&turned_[kHop], &kShapes.terms[term][kHop], kWindow);
    const float rest = std::max(total - energy(amounts.data(), kTerms), 1e-6f * total);
    const float of_a_term = rest / (kWindow / 2 - kTerms);
    level = of_a_term / 2;
    for (size_t term = 0; term < kTerms; ++term) {
        if (power(amounts[term]) < kSignificant * of_a_term) continue;
        for (size_t k = 0; k < kReach; ++k) prediction[k] += amounts[term] * kShapes.terms[term][k];
    }
    shift_frequency(prediction.data(), kReach, *frequency);
    for (size_t k = 0; k < kReach; ++k) prediction[k] = times(prediction[k], chirp_[k]);
}

// How fast the tone rises: 0 unless it goes one way two thirds of the time, as a chirp does.
// Nothing if there is no tone.
std::optional<double> usual_ramp(const Samples& samples) {
    WindowFit window(0);
    std::vector<double> ramps;
    std::optional<double> last;
    for (size_t first = 0; first + kReach <= samples.size(); first += kHop) {
        const std::optional<double> frequency = window.find_tone(&samples[first]);
        if (frequency && last) ramps.push_back((*frequency - *last) / kHop);
        last = frequency;
    }
    if (!(ramps.size() > kLeastWindows * samples.size() / kHop)) return std::nullopt;
    std::sort(ramps.begin(), ramps.end());
    const bool one_way = ramps[ramps.size() / 3] * ramps[ramps.size() * 2 / 3] > 0;
    return one_way ? ramps[ramps.size() / 2] : 0;
}

std::optional<Samples> moving_tone(const Samples& samples) {
    const std::optional<double> ramp = usual_ramp(samples);
    if (!ramp) return std::nullopt;

    const float mean_power = energy(samples.data(), samples.size()) / samples.size();
    Samples estimate(samples.size());
    std::vector<float> weights(samples.size(), 1e-30f);
    WindowFit window(*ramp);
    for (size_t first = 0; first + kReach <= samples.size(); first += kHop) {
        window.fit(&samples[first]);
        const float level = std::max(window.level, 1e-6f * mean_power);
        // The powers here and below were chosen on simulated chirps and keyed carriers.
        const float fitness = std::pow(mean_power / level, 4.0f);
        for (size_t k = 0; k < kReach; ++k) {
            // Beside a jump, the sample itself says which side it is on.
            const float near =
                1 / (1 + power(samples[first + k] - window.prediction[k]) / (4 * level));
            const float weight = fitness * kShapes.trust[k] * near * near * near;
            estimate[first + k] += weight * window.prediction[k];
            weights[first + k] += weight;
        }
    }
    for (size_t k = 0; k < samples.size(); ++k) estimate[k] /= weights[k];
    return estimate;
}

// A sideband of the keying may lie at DC, and pass for an offset. The pauses show the true one.
Sample offset_in_pauses(const Samples& samples) {
    const std::vector<float> energies = run_energies(samples.data(), kHop, samples.size());
    const float quiet = 3 * nth_smallest(energies, energies.size() / 4);
    std::complex<double> total;
    double count = 0;
    for (size_t run = 0; run < samples.size() / kHop; ++run) {
        const double weight = energies[run] > quiet ? std::pow(quiet / energies[run], 2) : 1;
        total += weight * std::complex<double>(sum(&samples[run * kHop], kHop));
        count += weight * kHop;
    }
    return Sample(total / count);
}

Samples plus(Samples a, const Samples& b, float sign) {
    add_scaled(a.data(), b.data(), sign, a.size());
    return a;
}

}  // namespace

bool shows_strong_tone(const Samples& samples) {
    WindowFit window(0);
    size_t tones = 0;
    for (size_t first = 0; first + kReach <= samples.size(); first += kWindow)
        tones += window.find_tone(&samples[first], kStrongToneShare).has_value();
    return tones > kLeastWindows * samples.size() / kWindow;
}

bool cancel_moving_tone(Samples& samples, const Excisor& excisor) {
    Samples centred = samples;
    for (int round = 0; round < 3; ++round)  // each makes the pauses plainer
        rescale(centred.data(), centred.data(), offset_in_pauses(centred), 1, centred.size());
    std::optional<Samples> tone = moving_tone(centred);
    if (!tone) return false;
    for (int refit = 0; refit < kRefits; ++refit) {
        Samples rest = plus(centred, *tone, -1);
        if (!excisor.excise(rest)) break;
        std::optional<Samples> better = moving_tone(plus(rest, *tone, 1));
        if (!better) break;
        tone = std::move(better);
    }
    samples = plus(std::move(centred), *tone, -1);
    return true;
}

}  // namespace sparc
