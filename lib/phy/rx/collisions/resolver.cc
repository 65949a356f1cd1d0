#include "phy/rx/collisions/resolver.h"

#include "phy/rx/finder_bank.h"

namespace sparc {
namespace {

// These bound the work and the memory under a flood.
constexpr int kMostTries = 12;
constexpr size_t kMostEntries = 64, kMostReported = 256;

// Of a decoded codeword: enough to tell its copies, and cheap enough to pass on with every frame.
constexpr size_t kTellingSymbols = 1024;

// A failed burst waits for at most so many lengths of the longest that could help it.
constexpr int64_t kLongestWait = 3;

// The others are tried again if a soft codeword has gained this share of its burst's power.
constexpr float kLeastProgress = 0.04f;

// This far below Shannon's limit, a soft codeword holds more of the others than of its own burst.
constexpr double kBuriedDb = 5;

// A limiter, fading, pulses or a filter can make every burst seem to hide another. So a token
// bucket limits the searches under lone bursts. It gains a token in each burst's time, and a search
// that finds something fills it. A search takes as long as some ten bursts, or a hundred if the
// sender's limiter has to be fitted.
constexpr int64_t kMostTokens = 2000, kCostOfSearch = 128, kCostOfLimiter = 2048;

// A lone burst's failure is reported at once, since the input may pause, although a collider in its
// last symbols may yet be found. Only a step in its power makes that likely enough to wait for.
bool shows_collider(const Outcome& failure) {
    return failure.decoded.disturbance == Disturbance::kStep;
}

}  // namespace

Resolver::Resolver(KnownCodes codes, Settings settings, const std::atomic<bool>& bypass)
    : codes_(std::move(codes)),
      sps_(settings.sps),
      bypass_(bypass),
      decoders_(settings.cache_bytes, settings.refinements),
      canceller_(codes_, sps_, settings.reach, settings.max_ramp),
      tokens_{kMostTokens, kMostTokens} {}

// A receiver whose I and Q differ mirrors a burst, and one that clips them adds a copy at minus
// three times its carrier. Such images start with it to the symbol, and give its frame or none.
bool Resolver::is_image(const Entry& entry) const {
    const std::optional<Frame>& frame = entry.decoded.frame;
    if (entry.tries == 0) return false;
    for (const Entry& other : entries_) {
        if (&other == &entry) break;
        const Span &image = entry.burst.span, &source = other.burst.span;
        if (!other.decoded.frame || std::abs(source.start - image.start) > sps_) continue;
        const int multiple =
            entry.burst.detection.swapped == other.burst.detection.swapped ? -3 : -1;
        if (frame ? fingerprint(*frame) == fingerprint(*other.decoded.frame)
                  : same_carrier(image.frequency, multiple * source.frequency))
            return true;
    }
    return false;
}

// Subtracting a strong burst leaves a little of it, as behind an AGC. That shares its start or its
// carrier, and is far too weak for any decoder.
bool Resolver::is_remnant(const Entry& entry) const {
    const Span& span = entry.burst.span;
    const auto is_source = [&](const Entry& other) {
        const Span& source = other.burst.span;
        return other.decoded.frame && span.overlaps(source) &&
               (same_start(span.start, source.start, sps_) ||
                same_carrier(span.frequency, source.frequency));
    };
    return !entry.decoded.frame && entry.decoded.reception.snr_db < buried_db(entry) &&
           std::any_of(entries_.begin(), entries_.end(), is_source);
}

double Resolver::buried_db(const Entry& entry) const {
    return snr_in_db(std::exp2(codes_[entry.burst.code]->format.rate()) - 1) - kBuriedDb;
}

size_t Resolver::overlaps_of(const Span& span, bool undecoded_only) const {
    std::vector<Span> others{span};
    const auto count_once = [&](const Span& other) {
        const auto same = [&](const Span& counted) { return same_burst(counted, other, sps_); };
        if (span.overlaps(other) && std::none_of(others.begin(), others.end(), same))
            others.push_back(other);
    };
    for (const Entry& entry : entries_)
        if (!(undecoded_only && entry.decoded.frame) && !entry.burst.detection.doubtful &&
            !is_image(entry))
            count_once(entry.burst.span);
    for (const Span& other : arriving_) count_once(other);
    return others.size() - 1;
}

bool Resolver::admit(std::optional<Outcome> outcome, std::vector<Span> arriving) {
    arriving_ = std::move(arriving);
    const size_t entries = entries_.size();
    for (const Span& span : arriving_) enter_overlapped_by(span);
    return (outcome && take(std::move(*outcome))) || entries_.size() > entries;
}

void Resolver::enter_overlapped_by(const Span& span) {
    for (auto next = alone_.begin(); next != alone_.end() && !bypass_;) {
        const auto entry = next++;
        if (span.overlaps(entry->burst.span) && !same_burst(span, entry->burst.span, sps_))
            entries_.splice(entries_.end(), alone_, entry);
    }
}

bool Resolver::take(Outcome outcome) {
    const Span span = outcome.burst.span;
    const bool decoded = outcome.decoded.frame.has_value();
    release_if([&](const Span& earlier) { return bypass_ || earlier.end <= span.start; });
    if (outcome.burst.other_signature) {
        report(outcome);
        return false;
    }
    for (Entry& entry : entries_) {
        if (!same_burst(entry.burst.span, span, sps_)) continue;
        if (decoded && !entry.decoded.frame) {
            static_cast<Outcome&>(entry) = std::move(outcome);
            entry.state = State::kDecoded;
        }
        return true;
    }
    if (bypass_ || (outcome.burst.by_pilots && !decoded)) {
        report(outcome);
        return false;
    }
    enter_overlapped_by(span);
    if (overlaps_of(span, false) > 0 || may_search_under(outcome)) {
        // A failure is tried again first: its soft codeword rests on the wrong model of the
        // channel.
        entries_.push_back({std::move(outcome), decoded ? State::kDecoded : State::kRetry});
        return true;
    }
    if (decoded || !shows_collider(outcome)) report(outcome);
    alone_.push_back({std::move(outcome), decoded ? State::kReported : State::kRetry});
    return false;
}

template <class Condition>
void Resolver::release_if(Condition condition) {
    for (; !alone_.empty() && condition(alone_.front().burst.span); alone_.pop_front())
        if (alone_.front().open()) report(alone_.front());
}

void Resolver::release_before(int64_t time) {
    release_if([&](const Span& span) { return span.end + margin() < time; });
}

bool Resolver::may_search_under(const Outcome& outcome) {
    const Span& span = outcome.burst.span;
    const int64_t bursts = (span.end - refilled_at_) / (span.end - span.start);
    refilled_at_ = span.end;
    for (int64_t& tokens : tokens_)
        tokens = std::min(tokens + std::max<int64_t>(bursts, 1), kMostTokens);
    const Disturbance disturbance = outcome.decoded.disturbance;
    int64_t& tokens = tokens_[disturbance == Disturbance::kStep];
    if (disturbance == Disturbance::kNone || tokens < 0) return false;
    tokens -= kCostOfSearch;
    return true;
}

int64_t Resolver::due() const {
    if (entries_.empty()) return INT64_MAX;
    int64_t due = canceller_.search_due(), last = horizon_;
    for (const Entry& entry : entries_) {
        last = std::max(last, entry.burst.span.end);
        if (!entry.open()) continue;
        if (!whole(entry))
            due = std::min(due, entry.burst.span.end);
        else
            due = std::min(due, entry.tables ? deadline(entry) : horizon_);
    }
    for (const Span& span : arriving_) last = std::max(last, span.end);
    return std::min(due, last + 2 * margin());
}

// Of the entries, and of the bursts that may yet become entries.
int64_t Resolver::first_start() const {
    int64_t first = INT64_MAX;
    for (const auto* list : {&entries_, &alone_})
        for (const Entry& entry : *list) first = std::min(first, entry.burst.span.start);
    for (const Span& span : arriving_) first = std::min(first, span.start);
    return first;
}

bool Resolver::prepare(const std::deque<Stretch>& input, int64_t horizon) {
    for (Entry& entry : entries_)
        if (entry.open() && !(entry.tables = codes_[entry.burst.code]->tables())) return false;

    horizon_ = std::max(horizon_, horizon);
    canceller_.extend(input, std::min(horizon_, first_start()), horizon_);
    return true;
}

void Resolver::advance() {
    for (Entry& entry : entries_)
        if (!bypass_ && entry.decoded.frame && !entry.cancelled) subtract(entry);
    while (!bypass_) {
        for (Burst& burst : canceller_.search(horizon_)) add_hidden(std::move(burst));
        Entry* next = next_to_retry();
        if (!next) next = next_to_give_up();
        if (!next) break;
        if (!next->tables) return;  // just found; the next step is due at once, and brings them
        retry(*next);
    }
    if (bypass_) canceller_.cancel_search();
    for (Entry& entry : entries_) {
        if (entry.state == State::kReported || (entry.open() && !whole(entry))) continue;
        if (!entry.open() || bypass_ || entries_.size() > kMostEntries ||
            deadline(entry) <= horizon_)
            entry.state = State::kReported, entry.tables = nullptr;
        else if (shows_collider(entry) || overlaps_of(entry.burst.span, false) > 0)
            continue;
        if (!is_image(entry) && !(entry.hidden && is_remnant(entry))) report(entry);
    }
    forget();
}

void Resolver::subtract(Entry& entry) {
    const Span& span = entry.burst.span;
    DecodedBurst& decoded = entry.decoded;
    entry.replica = canceller_.subtract(entry, entry.replica);
    if (decoded.lock.limited && overlaps_of(span, false) == 0)
        tokens_[decoded.disturbance == Disturbance::kStep] -= kCostOfLimiter;

    const float known = decoded.frame ? HUGE_VALF : mean_power(decoded.codeword);
    if (known > entry.known + kLeastProgress) {
        entry.known = known;
        for (Entry& other : entries_)
            if (&other != &entry && other.open() && other.burst.span.overlaps(span))
                other.state = State::kRetry;
    }
    if (decoded.frame) entry.replica = {}, entry.cancelled = true;
}

// Takes a burst from the residual if it is new, and lay under one of the entries.
void Resolver::add_hidden(Burst burst) {
    bool hidden = false;
    for (const Entry& entry : entries_) {
        const Span& known = entry.burst.span;
        if (same_burst(known, burst.span, sps_)) return;
        if (entry.decoded.frame && canceller_.is_remnant(burst, known)) return;
        hidden |= known.overlaps(burst.span);
    }
    if (!hidden || entries_.size() >= kMostEntries) return;
    burst.samples = Samples();
    entries_.push_back({{burst, {std::nullopt, burst.reception}},
                        burst.other_signature ? State::kReported : State::kRetry});
    entries_.back().hidden = true;
    if (burst.other_signature) report(entries_.back());
    tokens_.fill(kMostTokens);
}

Resolver::Entry* Resolver::next_to_retry() {
    const auto rank = [](const Entry& entry) {
        return std::pair(-entry.tries, entry.burst.detection.strength);
    };
    Entry* best = nullptr;
    for (Entry& entry : entries_) {
        const bool ready = entry.state == State::kRetry && whole(entry);
        if (ready && entry.tries < kMostTries && (!best || rank(entry) > rank(*best)))
            best = &entry;
    }
    return best;
}

// Brief tries miss a few bursts, mostly those of about equal power. So each gets one whole try
// before its failure is final.
Resolver::Entry* Resolver::next_to_give_up() {
    for (Entry& entry : entries_) {
        if (!entry.open() || !whole(entry) || !entry.decoded.brief || entry.had_last_chance ||
            entry.decoded.reception.snr_db < buried_db(entry) || deadline(entry) > horizon_)
            continue;
        entry.had_last_chance = true;
        return &entry;
    }
    return nullptr;
}

void Resolver::retry(Entry& entry) {
    const KnownCode& code = *codes_[entry.burst.code];
    const bool subtracted = !entry.replica.samples.empty();
    Burst burst = canceller_.cut_out(entry.burst, entry.replica);
    burst.will_retry = !entry.had_last_chance;
    // Where it is alone, the usual model of the channel has had its try already.
    burst.crowded = overlaps_of(burst.span, true) > 0 || overlaps_of(burst.span, false) == 0;
    if (burst.crowded && subtracted) burst.timing = entry.decoded.lock.timing;
    const int iterations = entry.decoded.reception.iterations;
    const auto usual = overlaps_of(burst.span, false) == 0 ? entry.decoded.channel : nullptr;
    entry.decoded = decoders_.decoder_for(code, entry.tables).decode(std::move(burst));
    entry.decoded.reception.iterations += iterations;
    if (usual && !entry.decoded.frame) entry.decoded.channel = usual;  // no collider has shown
    entry.state = entry.decoded.frame ? State::kDecoded : State::kWaiting;
    ++entry.tries;
    if (entry.decoded.frame || subtracted || entry.decoded.reception.snr_db >= buried_db(entry))
        subtract(entry);
}

// When a burst's failure is final: after the bursts that could help it, and any that is still to be
// detected in its last symbols.
int64_t Resolver::deadline(const Entry& entry) const {
    const Span& own = entry.burst.span;
    int64_t longest = own.end - own.start, last = own.end + margin();
    if (overlaps_of(own, false) == 0) return last;
    const auto wait_for = [&](const Span& other) {
        if (other.end <= horizon_ || other.start >= own.end + (own.end - own.start)) return;
        longest = std::max(longest, other.end - other.start);
        last = std::max(last, other.end + margin());
    };
    for (const Entry& other : entries_) wait_for(other.burst.span);
    for (const Span& other : arriving_) wait_for(other);
    return std::min(last, own.end + kLongestWait * longest);
}

// A burst may be found or fail twice. Only the first gives an event, but every frame is passed on,
// since DoubleFilter knows those by their contents.
void Resolver::report(const Outcome& outcome) {
    const Span& span = outcome.burst.span;
    const std::optional<Frame>& frame = outcome.decoded.frame;
    const bool wrong_code = outcome.burst.other_signature.has_value();
    const auto same = [&](const Report& other) {
        return wrong_code && other.wrong_code ? same_start(span.start, other.span.start, sps_)
                                              : same_burst(span, other.span, sps_);
    };
    if (!frame && std::any_of(reported_.begin(), reported_.end(), same)) return;
    reported_.push_back({span, wrong_code});
    if (reported_.size() > kMostReported) reported_.pop_front();
    outcomes_.push_back({outcome.burst, {frame, outcome.decoded.reception}});
    outcomes_.back().decoded.best_guess = outcome.decoded.best_guess;
    outcomes_.back().decoded.channel = outcome.decoded.channel;
    if (const Samples& codeword = outcome.decoded.codeword; frame)
        outcomes_.back().decoded.codeword.assign(
            codeword.begin(), codeword.begin() + std::min(codeword.size(), kTellingSymbols));
    outcomes_.back().decoded.reception.overlaps = overlaps_of(span, false);
}

void Resolver::forget() {
    const auto needed = [&](const Span& own) {
        const auto arrives = [&](const Span& other) {
            return other.end > horizon_ - margin() && own.overlaps(other);
        };
        const auto waits = [&](const Entry& other) {
            return other.open() && own.overlaps(other.burst.span);
        };
        return own.end + 2 * margin() > horizon_ ||
               std::any_of(arriving_.begin(), arriving_.end(), arrives) ||
               std::any_of(entries_.begin(), entries_.end(), waits);
    };
    for (auto entry = entries_.begin(); entry != entries_.end();)
        entry = !entry->open() && (!needed(entry->burst.span) || entries_.size() > kMostEntries)
                    ? entries_.erase(entry)
                    : std::next(entry);
    if (entries_.empty()) canceller_.clear();
}

}  // namespace sparc
