#include "phy/rx/signature.h"

#include <algorithm>
#include <cmath>

#include "phy/pulse.h"

namespace sparc {
namespace {

constexpr size_t kSync = BurstFormat::kSyncBlock, kLength = BurstFormat::kSignatureSymbols;
constexpr size_t kHalf = kLength / 2;

}  // namespace

ReceivedSignature::ReceivedSignature(const Sample* sync_end, const Detection& detection,
                                     const BurstFormat& format)
    : expected_(&format.known()[format.sync_symbols()]) {
    Samples samples(sync_end - 2 * kSync - kMatchedReach, sync_end + reach());
    if (detection.swapped) conjugate(samples);
    shift_frequency(samples.data(), samples.size(), -detection.frequency / 2);
    Samples symbols = matched_filter(samples.data(), kMatchedReach, 2, kSync + kLength);

    const Sample gain = correlate(symbols.data(), expected_ - kSync, kSync) / float(kSync);
    for (Sample& symbol : symbols) symbol /= gain;
    noise_ = std::max(energy(symbols.data(), kSync) / kSync - 1, 0.0f);
    symbols_.assign(symbols.begin() + kSync, symbols.end());
}

size_t ReceivedSignature::reach() {
    return 2 * kLength + kMatchedReach;
}

// Near 1 for the format's code, and near 0 for another.
float ReceivedSignature::match() const {
    return correlate(symbols_.data(), expected_, kLength).real() / kLength;
}

bool ReceivedSignature::confirms() const {
    return match() > 0.6f;  // three deviations above chance, on the weakest detection
}

bool ReceivedSignature::contradicts() const {
    const float deviation = std::sqrt(noise_ / (2 * kLength));
    if (!(match() < std::min(0.5f, 1 - 5 * deviation))) return false;

    // A fade can turn the phase since the sync word, so the rest does without it. Any signature's
    // halves are opposite, which measures the part of the power that is a signature at all.
    const Sample *first = symbols_.data(), *second = first + kHalf;
    const float total = energy(first, kLength);
    const float legible = -2 * correlate(first, second, kHalf).real() / total;
    const float ours = (power(correlate(first, expected_, kHalf)) +
                        power(correlate(second, expected_ + kHalf, kHalf))) /
                       (kHalf * total);
    // Noise seems legible by 0.125 rms. Of our own signature, an equal echo still leaves half.
    return legible > 0.4f && ours < 0.35f * legible;
}

}  // namespace sparc
