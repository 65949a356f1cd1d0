#include "phy/rx/search/signature.h"

#include <algorithm>
#include <cmath>

#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

constexpr size_t kSync = BurstFormat::kSyncBlock, kLength = BurstFormat::kSignatureSymbols;
constexpr size_t kHalf = kLength / 2;

// The log-odds against a part of the preamble being wiped out, and against a fade turning its
// phase. At the lowest rates the right signature falls below the first once in 5000. Noise passes
// the second for one of 20 codes once in 1000.
constexpr float kDamage = 5, kTurn = 12;

const Sample* signature_of(const BurstFormat& format) {
    return &format.known()[format.sync_symbols()];
}

}  // namespace

ReceivedSignature::ReceivedSignature(const Sample* sync_end, const Detection& detection,
                                     const BurstFormat& longest) {
    const size_t sync = longest.sync_symbols();
    Samples samples(sync_end - 2 * sync - kMatchedReach, sync_end + reach());
    if (detection.swapped) conjugate(samples);
    shift_frequency(samples.data(), samples.size(), -detection.frequency / 2);
    if (detection.ramp != 0)
        remove_ramp(samples.data(), samples.size(), detection.ramp / 4,
                    kMatchedReach + 2 * longest.pivot());
    Samples symbols = matched_filter(samples.data(), kMatchedReach, 2, sync + kLength);
    const auto gain_from = [&](size_t first) {
        return correlate(&symbols[first], &longest.known()[first], kSync) / float(kSync);
    };

    const Sample gain = gain_from(sync - kSync),
                 scale = std::isnormal(power(gain)) ? 1.0f / gain : 0;
    for (Sample& symbol : symbols) symbol = times(symbol, scale);
    noise_ = std::max(energy(&symbols[sync - kSync], kSync) / kSync - 1, 0.0f);
    symbols_.assign(symbols.begin() + sync, symbols.end());

    // The frequency is too rough to carry the phase as far as the earlier blocks.
    sync_likelihoods_.push_back(0);
    for (size_t end = sync - kSync; end > 0; end -= kSync) {
        const float block = kSync * (2 * std::abs(gain_from(end - kSync)) - 1) / (1 + noise_);
        sync_likelihoods_.push_back(sync_likelihoods_.back() + std::max(block, -kDamage));
    }
}

size_t ReceivedSignature::reach() {
    return 2 * kLength + kMatchedReach;
}

// Near 1 for the format's code, and near 0 for another.
Sample ReceivedSignature::match(const BurstFormat& format) const {
    return correlate(symbols_.data(), signature_of(format), kLength) / float(kLength);
}

// Each term is against Gaussian symbols of the same power, which is what levelling makes of damage.
float ReceivedSignature::likelihood(const BurstFormat& format) const {
    const Sample seen = match(format);
    const float in_phase = 2 * seen.real() - 1, turned = power(seen), unit = kLength / (1 + noise_);
    return std::max({unit * in_phase, unit * turned - kTurn, -kDamage}) +
           sync_likelihoods_[format.sync_symbols() / kSync - 1];
}

bool ReceivedSignature::confirms(const BurstFormat& format) const {
    return match(format).real() > 0.6f;  // three deviations above chance, on the weakest detection
}

bool ReceivedSignature::contradicts(const BurstFormat& format) const {
    const float deviation = std::sqrt(noise_ / (2 * kLength));
    if (!(match(format).real() < std::min(0.5f, 1 - 5 * deviation))) return false;

    // A fade can turn the phase since the sync word, so the rest does without it. Any signature's
    // halves are opposite, which measures the part of the power that is a signature at all.
    const Sample *first = symbols_.data(), *second = first + kHalf,
                 *expected = signature_of(format);
    const float total = energy(first, kLength);
    const float legible = -2 * correlate(first, second, kHalf).real() / total;
    const float ours = (power(correlate(first, expected, kHalf)) +
                        power(correlate(second, expected + kHalf, kHalf))) /
                       (kHalf * total);
    // Echoes are legible too, but are noise to the sync word. They can cancel much of our own
    // signature, so the stronger they are, the less of it is asked for.
    const float direct = std::min(1 / ((1 + noise_) * legible), 1.0f);
    // Noise seems legible by 0.125 rms.
    return legible > 0.4f && ours < 0.35f * direct * direct * legible;
}

}  // namespace sparc
