#include "phy/burst_finder.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "phy/pulse.h"
#include "phy/timing.h"

namespace sparc {
namespace {

// Noise, or a codeword, now and then makes a weaker detection. It needs the signature's support.
constexpr float kCertainStrength = 34;

}  // namespace

BurstFinder::BurstFinder(BurstFormat format, int sps)
    : format_(std::move(format)),
      sps_(sps),
      margin_(timing_margin(format_.symbols())),
      decimator_(sps),
      detector_(format_),
      window_(margin_),
      origin_(-margin_) {}

void BurstFinder::push(const Sample* samples, size_t count) {
    forget_old_samples();
    decimator_.push(samples, count, window_);
    search();
}

void BurstFinder::finish() {
    const Samples tail(BurstFormat::kGuardSymbols * sps_);
    push(tail.data(), tail.size());
    window_.resize(window_.size() + 2 * detector_.span());
    search();
    window_.resize(window_.size() + 2 * format_.symbols() + margin_);
}

void BurstFinder::forget_old_samples() {
    const int64_t needed = (detections_.empty() ? searched_ : detections_[0].position) - margin_;
    if (needed - origin_ < int64_t(window_.size()) / 2) return;  // so each sample moves once
    window_.erase(window_.begin(), window_.begin() + (needed - origin_));
    origin_ = needed;
}

void BurstFinder::search() {
    for (; searched_ - origin_ + detector_.span() <= window_.size(); searched_ += detector_.hop()) {
        for (Detection detection : detector_.search(at(searched_))) {
            detection.position += searched_;
            keep_if_strongest(detection);
        }
    }
}

// Detections within a sync word of each other are one burst, its echoes and its side lobes.
void BurstFinder::keep_if_strongest(const Detection& detection) {
    if (detections_.empty() ||
        detection.position >= detections_.back().position + 2 * int64_t(format_.sync_symbols())) {
        detections_.push_back(detection);
    } else if (detection.strength > detections_.back().strength) {
        detections_.back() = detection;
    }
}

bool BurstFinder::holds(const Detection& detection, size_t symbols) const {
    const bool settled = searched_ >= detection.position + 2 * int64_t(format_.sync_symbols());
    return settled && detection.position - origin_ + 2 * symbols + margin_ <= window_.size();
}

std::optional<Burst> BurstFinder::next() {
    while (!detections_.empty() && !first_is_ours_) {
        const Detection detection = detections_.front();
        if (!holds(detection, format_.preamble_symbols())) return std::nullopt;
        Burst burst = describe(detection);
        burst.other_signature = other_signature(detection);
        first_is_ours_ = !burst.other_signature;
        if (first_is_ours_) break;
        detections_.pop_front();
        if (detection.strength > kCertainStrength) return burst;
    }
    if (!first_is_ours_ || !holds(detections_.front(), format_.symbols())) return std::nullopt;

    Burst burst = describe(detections_.front());
    const Sample* first = at(detections_.front().position - margin_);
    burst.samples.assign(first, first + 2 * (format_.symbols() + margin_));
    detections_.pop_front();
    first_is_ours_ = false;
    return burst;
}

Burst BurstFinder::describe(const Detection& detection) const {
    Burst burst;
    burst.margin = margin_;
    burst.frequency = detection.frequency;
    burst.reception.sample =
        std::max<int64_t>(0, (detection.position - 2 * kPulseReach) * sps_ / 2);
    burst.reception.frequency_offset = detection.frequency / sps_;
    return burst;
}

std::optional<uint64_t> BurstFinder::other_signature(const Detection& detection) const {
    constexpr size_t kSync = BurstFormat::kSyncBlock;
    constexpr size_t kSignature = BurstFormat::kSignatureSymbols;
    const size_t skipped = format_.sync_symbols() - kSync;
    const Sample* known = &format_.known()[skipped];

    Samples samples(2 * (kSync + kSignature + kMatchedReach));
    standardise(at(detection.position + 2 * skipped - kMatchedReach), samples.size(), kMatchedReach,
                samples.size() - kMatchedReach, samples.data());
    shift_frequency(samples.data(), samples.size(), -detection.frequency / 2);
    Samples symbols = matched_filter(samples.data(), kMatchedReach, 2, kSync + kSignature);

    const Sample gain = correlate(symbols.data(), known, kSync) / float(kSync);
    for (Sample& symbol : symbols) symbol /= gain;
    const float match = correlate(&symbols[kSync], known + kSync, kSignature).real() / kSignature;

    // The match is near 1 for our code and near 0 for another.
    const float sync_power = energy(symbols.data(), kSync) / kSync;
    const float deviation = std::sqrt(std::max(sync_power - 1, 0.0f) / (2 * kSignature));
    const bool cut_off = energy(&symbols[kSync], kSignature) / kSignature < sync_power / 2;
    const bool in_doubt = cut_off || !(match < std::min(0.5f, 1 - 5 * deviation));
    if (detection.strength > kCertainStrength ? in_doubt : match > 0.6f) return std::nullopt;
    return BurstFormat::read_signature(&symbols[kSync]);
}

}  // namespace sparc
