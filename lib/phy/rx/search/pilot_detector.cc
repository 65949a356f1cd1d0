#include "phy/rx/search/pilot_detector.h"

#include <algorithm>
#include <cmath>

#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

// Fewer could not reach the thresholds. More would be blurred by a clock offset.
constexpr size_t kLeastPilots = 48, kMostPilots = 128;

// On noise a strength is the sum of two unit exponentials. It passes the first of these at one
// position in 2000, and the second at one in 1e8.
constexpr float kScreeningThreshold = 10, kStrengthThreshold = 22;

// That holds for Gaussian noise. Measured against the products' own energy, a strength has no
// heavier a tail in any noise, since a few large values cannot raise it. The first of these spares
// the decoders such noise, and noise never reaches the second.
constexpr float kLeastAgreement = 12, kSureAgreement = 36;

// Our signal fills half of the band, so neighbouring samples correlate: by this at an SNR of 1 dB.
// Below that the pilots are too weak, and on noise the search need not run at all.
constexpr float kLeastCorrelation = 0.22f;

// The shape of the spectrum is matched as if the SNR were this. It matters little.
constexpr float kAssumedSnr = 4;

// The log-likelihood of a spectrum if the burst lies at `frequency` cycles per symbol.
float spectrum_fit(const std::vector<float>& powers, double frequency) {
    float fit = 0;
    for (size_t bin = 0; bin < powers.size(); ++bin) {
        const double offset = std::remainder(2 * (bin + 0.5) / powers.size() - frequency, 2);
        const float response = pulse_spectrum(offset);
        fit -= powers[bin] * (1 + kAssumedSnr / 2) / (1 + kAssumedSnr * response * response);
    }
    return fit;
}

}  // namespace

bool PilotDetector::can_find(const BurstFormat& format) {
    return format.pilot_places().size() >= kLeastPilots;
}

PilotDetector::PilotDetector(const BurstFormat& format)
    : preamble_(format.known().begin(), format.known().begin() + format.preamble_symbols()) {
    const std::vector<size_t>& places = format.pilot_places();
    for (size_t pilot = 1; pilot < std::min(places.size(), kMostPilots); ++pilot) {
        const size_t earlier = places[pilot - 1], later = places[pilot];
        pairs_.push_back(
            {2 * earlier, 2 * later, times_conj(format.known()[later], format.known()[earlier])});
        spacings_[spacing_of(pairs_.back())] = later - earlier;
    }
}

std::optional<Detection> PilotDetector::search(const Sample* levelled, size_t count,
                                               bool swapped) const {
    if (!holds_signal(levelled)) return std::nullopt;
    const std::vector<float> scores = screen(levelled, count, swapped);
    Detection best{0, 0, 0, swapped};
    Sums best_sums;
    for (size_t position = 0; position < count; ++position) {
        if (!(scores[position] > kScreeningThreshold)) continue;
        const Sums sums = measure(levelled + position, swapped, Against::kCount);
        const float strength = sums.strength(0) + sums.strength(1);
        if (strength < kStrengthThreshold || strength <= best.strength) continue;
        const Sums own = measure(levelled + position, swapped, Against::kEnergy);
        if (const float agreement = own.strength(0) + own.strength(1);
            agreement > kLeastAgreement) {
            best.doubtful = agreement < kSureAgreement;
            best.position = position;
            best.strength = strength;
            best_sums = sums;
        }
    }
    if (best.strength < kStrengthThreshold) return std::nullopt;
    best.frequency = frequency_of(levelled + best.position, best_sums, swapped);
    return best;
}

// Looks in three places, since any one may have faded.
bool PilotDetector::holds_signal(const Sample* levelled) const {
    constexpr size_t kLength = 512;
    for (size_t quarter = 1; quarter < 4; ++quarter) {
        const Sample* x = levelled + quarter * reach() / 4;
        if (std::abs(correlate(x + 1, x, kLength)) > kLeastCorrelation * kLength) return true;
    }
    return false;
}

// Every other product is -1, and would match two pilots later as well. This uses only the rest.
std::vector<float> PilotDetector::screen(const Sample* levelled, size_t count, bool swapped) const {
    std::array<Samples, 2> sums{Samples(count), Samples(count)};
    std::array<float, 2> terms{};
    Samples products(count);
    for (size_t index = 1; index < pairs_.size(); index += 2) {
        const Pair& pair = pairs_[index];
        multiply_conj(products.data(), levelled + pair.later, levelled + pair.earlier, count);
        add_scaled(sums[spacing_of(pair)].data(), products.data(),
                   swapped ? pair.product : std::conj(pair.product), count);
        ++terms[spacing_of(pair)];
    }
    std::vector<float> scores(count);
    for (size_t k = 0; k < count; ++k) {
        const Sums both{{sums[0][k], sums[1][k]}, terms};
        scores[k] = both.strength(0) + both.strength(1);
    }
    return scores;
}

PilotDetector::Sums PilotDetector::measure(const Sample* burst, bool swapped,
                                           Against against) const {
    Sums sums;
    for (const Pair& pair : pairs_) {
        const Sample product = times_conj(burst[pair.later], burst[pair.earlier]);
        sums.values[spacing_of(pair)] +=
            times_conj(swapped ? std::conj(product) : product, pair.product);
        sums.terms[spacing_of(pair)] += against == Against::kEnergy ? power(product) : 1;
    }
    return sums;
}

double PilotDetector::frequency_of(const Sample* burst, const Sums& sums, bool swapped) const {
    Samples samples(burst, burst + reach());
    if (swapped) conjugate(samples);
    Samples preamble(preamble_.size());  // whatever is left of it helps
    for (size_t k = 0; k < preamble.size(); ++k)
        preamble[k] = times_conj(samples[2 * k], preamble_[k]);

    constexpr size_t kBins = 512;  // four to the step between two candidates
    const Samples spectrum = spectrum_of(samples, fast_size(reach()));
    const size_t width = spectrum.size() / kBins;
    std::vector<float> powers(kBins);
    for (size_t bin = 0; bin < kBins; ++bin)
        powers[bin] = energy(&spectrum[bin * width], width) / spectrum.size();

    const size_t usual = sums.terms[1] > sums.terms[0];
    const double spacing = spacings_[usual], cycles = std::arg(sums.values[usual]) / (2 * kPi);
    const int most_turns = std::ceil(Detector::kMaxFrequency * spacing);
    double best = 0;
    float best_fit = -HUGE_VALF;
    for (int turns = -most_turns; turns <= most_turns; ++turns) {
        const double frequency = (cycles + turns) / spacing;
        Samples turned = preamble;
        shift_frequency(turned.data(), turned.size(), -frequency);
        const float fit = spectrum_fit(powers, frequency) +
                          power(sum(turned.data(), turned.size())) / turned.size();
        if (fit > best_fit) {
            best = frequency;
            best_fit = fit;
        }
    }
    return best;
}

}  // namespace sparc
