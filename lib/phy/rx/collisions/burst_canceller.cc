#include "phy/rx/collisions/burst_canceller.h"

#include "phy/rx/collisions/replica.h"
#include "phy/rx/finder_bank.h"

namespace sparc {
namespace {

// In symbols: the longest preamble, and what the detector levels around it.
constexpr int64_t kMargin = 768;

// What a replica leaves of its burst. The splatter of a pulse that is cut off lies 50 dB down. An
// AGC's attack leaves a preamble that is this much louder than all that follows.
constexpr float kLoudestSplatter = 3e-4f, kLeastAttack = 3;

}  // namespace

BurstCanceller::BurstCanceller(const KnownCodes& codes, int sps, double reach, double max_ramp)
    : formats_(formats_of(codes)), sps_(sps), reach_(reach), max_ramp_(max_ramp) {}

int64_t BurstCanceller::margin() const {
    return kMargin * sps_;
}

void BurstCanceller::extend(const std::deque<Stretch>& input, int64_t first, int64_t horizon) {
    first = std::max(first - margin(), residual_.samples.empty() ? INT64_MIN : residual_.first);
    // No more than is sure to have arrived by then.
    const int64_t end = std::min(horizon + kSureTail * sps_ / 2, input.back().end());
    const int64_t known = residual_.samples.empty() ? first : residual_.end();
    Stretch fresh{known, Samples(std::max<int64_t>(end - known, 0))};
    for (const Stretch& piece : input) fresh.add(piece);
    zero_insane(fresh.samples.data(), fresh.samples.size());
    residual_ = residual_.part(first, fresh.end());
    residual_.add(fresh);
}

Stretch BurstCanceller::subtract(Outcome& outcome, const Stretch& old) {
    auto& [burst, decoded] = outcome;
    const Span& span = burst.span;
    const bool soft = !decoded.frame;
    const int64_t reach = ((soft ? 0 : kEchoReach) + 2 * kPulseReach) * sps_;
    residual_.add(old);
    Stretch replica = residual_.part(span.start - reach, span.end + reach);
    if (burst.detection.swapped) conjugate(replica.samples);
    replica.samples =
        fit_replica(formats_[burst.code], sps_, decoded.codeword, soft, std::move(replica.samples),
                    burst.position * sps_ / 2.0 - replica.first, decoded.lock);
    if (burst.detection.swapped) conjugate(replica.samples);
    replica = replica.part(replica.first, std::min(replica.end(), residual_.end()));
    residual_.add(replica, -1);

    if (!soft || old.samples.empty()) {
        const Region before = changed_.value_or(Region{});
        changed_ = {std::min(before.from, span.start), std::max(before.to, span.end + margin()),
                    std::min(before.lowest, span.frequency - 1 - kRollOff),
                    std::max(before.highest, span.frequency + 1 + kRollOff)};
    }
    return replica;
}

Burst BurstCanceller::cut_out(Burst burst, const Stretch& replica) const {
    const size_t symbols = formats_[burst.code].symbols();
    burst.start = timing_margin(symbols) + 2 * kMargin / 3;
    burst.start += (burst.position - burst.start) & 1;  // so that it begins on an input sample
    Stretch part = residual_.part((burst.position - int64_t(burst.start)) / 2 * sps_,
                                  burst.span.end + 2 * kSureTail * sps_);
    part.add(replica);
    if (burst.detection.swapped) conjugate(part.samples);
    const double centre = burst.reception.frequency_offset - burst.detection.frequency / sps_;
    shift_frequency(part.samples.data(), part.samples.size(), -centre);
    Decimator(sps_).push(part.samples.data(), part.samples.size(), burst.samples);
    burst.samples.resize(burst.start + 2 * symbols + kSureTail / 2);
    return burst;
}

std::vector<Burst> BurstCanceller::search(int64_t horizon) {
    if (!changed_ || (changed_->searched && horizon < changed_->to)) return {};
    const int64_t from = (changed_->from - margin()) / sps_ * sps_;
    const Stretch part = residual_.part(from, std::min(changed_->to, residual_.end()));
    FinderBank finder(formats_, sps_, reach_, max_ramp_, Sensitivity::kDecodable, changed_->lowest,
                      changed_->highest);
    finder.push(part.samples.data(), part.samples.size());
    finder.finish();
    std::vector<Burst> found;
    while (std::optional<Finding> finding = finder.next()) {
        std::optional<Burst>& burst = finding->burst;
        if (!burst || !(burst->confirmed || burst->other_signature) || burst->by_pilots) continue;
        burst->move_by(from / sps_, sps_);
        const int64_t preamble = formats_[burst->code].preamble_symbols() * sps_;
        if (burst->span.start >= from && burst->span.start + preamble <= part.end())
            found.push_back(std::move(*burst));
    }
    changed_->searched = true;
    changed_->from = std::max(changed_->from, horizon - margin());
    if (horizon >= changed_->to) changed_.reset();
    return found;
}

// No replica is exact, and what it leaves of a strong burst still has that burst's preamble.
bool BurstCanceller::is_remnant(const Burst& found, const Span& source) const {
    if (!same_start(source.start, found.span.start, sps_)) return false;
    if (found.span.power < kLoudestSplatter * source.power) return true;
    if (found.samples.empty()) return false;
    const size_t preamble = 2 * formats_[found.code].preamble_symbols();
    const size_t rest = found.samples.size() - found.start - preamble;
    const Sample* const first = &found.samples[found.start];
    return energy(first, preamble) / preamble >
           kLeastAttack * energy(first + preamble, rest) / rest;
}

}  // namespace sparc
