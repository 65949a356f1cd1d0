#include "phy/rx/finder_bank.h"

#include <algorithm>
#include <cmath>

namespace sparc {
namespace {

// In cycles per symbol. A channel keeps what it finds a little beyond its half of the spacing, but
// not at the detector's limit, where the frequency may be only the flank of the true one.
constexpr double kSpacing = 0.4, kOwn = 0.23;
constexpr size_t kPeriod = 40;  // symbols, in which every channel's centre makes whole turns

// In cycles per symbol. Two channels may see one burst by different paths or with different ramps.
// Pilots tell little of the frequency, so they show in every channel that holds any of the signal.
constexpr double kSameBySync = 0.1, kSameByPilots = 2;

// In symbols: a burst gives way to a better detection that ends within so many more.
constexpr int64_t kLookAhead = 512;

// What a channel's filter lets through of a burst far outside it, or a pulse that is cut off
// splatters there, with some room.
constexpr float kLoudestAlias = 1e-4f;

constexpr size_t kRemembered = 256;  // bursts, which bounds the memory under a flood

bool is_own(const Burst& burst) {
    return burst.by_pilots || std::abs(burst.detection.frequency) <= kOwn;
}

std::pair<bool, float> rank(const Burst& burst) {
    return {!burst.by_pilots, burst.detection.strength};
}

}  // namespace

FinderBank::Channel::Channel(const std::vector<BurstFormat>& formats, int sps, double max_ramp,
                             double centre, bool wide, Sensitivity sensitivity)
    : finder(formats, sps, max_ramp, wide ? std::optional(centre) : std::nullopt, sensitivity),
      oscillator(kPeriod * sps, 1) {
    shift_frequency(oscillator.data(), oscillator.size(), centre / sps);
}

FinderBank::FinderBank(const std::vector<BurstFormat>& formats, int sps, double reach,
                       double max_ramp, Sensitivity sensitivity, double lowest, double highest)
    : sps_(sps), wide_(reach > Detector::kMaxFrequency) {
    const int side = wide_ ? std::ceil(reach / kSpacing - 0.5) : 0;
    for (int index = -side; index <= side; ++index)
        if (!wide_ || (index * kSpacing + kOwn > lowest && index * kSpacing - kOwn < highest))
            channels_.emplace_back(formats, sps, max_ramp, index * kSpacing, wide_, sensitivity);
}

void FinderBank::push(const Sample* samples, size_t count) {
    if (!wide_) return channels_[0].finder.push(samples, count);
    const size_t period = kPeriod * sps_;
    shifted_.resize(count);
    for (Channel& channel : channels_) {
        for (size_t done = 0, run; done < count; done += run) {
            const size_t place = (phase_ + done) % period;
            run = std::min(count - done, period - place);
            multiply_conj(&shifted_[done], samples + done, &channel.oscillator[place], run);
        }
        channel.finder.push(shifted_.data(), count);
    }
    phase_ = (phase_ + count) % period;
}

void FinderBank::finish() {
    for (Channel& channel : channels_) channel.finder.finish();
}

std::optional<Finding> FinderBank::next() {
    const auto sooner = [](const Channel& a, const Channel& b) {
        return a.finder.time() < b.finder.time();
    };
    while (true) {
        Channel& channel = *std::min_element(channels_.begin(), channels_.end(), sooner);
        const int64_t time = channel.finder.time();
        if (time > end()) return std::nullopt;
        auto [burst, changed] = channel.finder.step();
        if (burst && wide_ && !accept(channel, *burst)) burst.reset();
        if (burst || changed) return Finding{time, std::move(burst), arriving()};
    }
}

std::vector<Span> FinderBank::arriving() const {
    std::vector<Span> spans;
    for (const Channel& channel : channels_)
        for (const Burst& burst : channel.finder.waiting())
            if (burst.confirmed) spans.push_back(burst.span);
    return spans;
}

int64_t FinderBank::earliest() const {
    int64_t earliest = INT64_MAX;
    for (const Channel& channel : channels_)
        earliest = std::min(earliest, channel.finder.earliest());
    return earliest;
}

// Refuses an alias, and a burst that another channel has given already or has detected better.
bool FinderBank::accept(const Channel& channel, const Burst& burst) {
    const Span& span = burst.span;
    const auto is_alias_of = [&](const Span& other) {
        return std::abs(other.start - span.start) <= kPeakWidth * sps_ &&
               span.power < kLoudestAlias * other.power;
    };
    const auto is_same = [&](const Span& other) {
        if (!burst.by_pilots)
            return std::abs(span.start - other.start) < int64_t(BurstFormat::kSyncBlock) * sps_ &&
                   std::abs(span.frequency - other.frequency) < kSameBySync;
        return std::min(span.end, other.end) - std::max(span.start, other.start) >
                   kPeakWidth * sps_ &&
               std::abs(span.frequency - other.frequency) < kSameByPilots;
    };
    if (!is_own(burst)) return false;
    for (const auto& [source, other] : accepted_)
        if (is_alias_of(other) || (source != &channel && is_same(other))) return false;
    for (const Channel& source : channels_) {
        for (const Burst& other : source.finder.waiting()) {
            const bool better = &source != &channel && is_own(other) && rank(other) > rank(burst) &&
                                other.span.end < span.end + kLookAhead * sps_;
            if (is_alias_of(other.span) || (better && is_same(other.span))) return false;
        }
    }
    accepted_.emplace_back(&channel, span);
    if (accepted_.size() > kRemembered) accepted_.pop_front();
    return true;
}

}  // namespace sparc
