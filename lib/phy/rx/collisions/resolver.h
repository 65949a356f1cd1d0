#pragma once

#include <array>
#include <atomic>
#include <list>
#include <utility>

#include "phy/rx/collisions/burst_canceller.h"

namespace sparc {

// Schedules successive interference cancellation: which burst is subtracted or decoded again next,
// and when a failure is final, because nothing that is still arriving can change it.
//
// Times are positions in the input, and no decision depends on any other clock.
class Resolver {
public:
    struct Settings {
        int sps, refinements;
        size_t cache_bytes;
        double reach, max_ramp;  // as for FinderBank
    };

    // While `bypass` is set, it cancels nothing and only passes on what it has.
    Resolver(KnownCodes codes, Settings settings, const std::atomic<bool>& bypass);

    // Takes each Finding in turn, with the first try at its burst. Returns whether advance() is
    // needed.
    bool admit(std::optional<Outcome> outcome, std::vector<Span> arriving);

    // Call when all findings before `time` are in. Lets go of the bursts that have stayed alone.
    void release_before(int64_t time);

    // The next time at which advance() has work without a new burst; INT64_MAX if there is none.
    int64_t due() const;

    // Before advance(): takes the input as far as `horizon`, and builds what codes are needed.
    // False if the latter gave up.
    bool prepare(const std::deque<Stretch>& input, int64_t horizon);

    // Does the work. Only this may be called on another thread.
    void advance();

    // What is final, in order. Of a frame's codeword, only the start is left.
    std::vector<Outcome> take_outcomes() { return std::exchange(outcomes_, {}); }

    // The input before this is needed no more, and no outcome that is still to come starts there.
    int64_t needs_from() const { return std::min(canceller_.end(), first_start() - margin()); }

    int64_t margin() const { return canceller_.margin(); }

private:
    enum class State {
        kRetry,    // it failed or was just found, and another try may succeed
        kWaiting,  // it failed, and the residual has not improved since
        kDecoded,
        kReported,
    };
    struct Entry : Outcome {
        State state;
        KnownCode::Tables tables{};  // from its first step until it is reported
        Stretch replica{};           // for as long as it may have to be put back
        bool hidden = false;         // found only in the residual
        bool cancelled = false;      // decoded, and subtracted for good
        bool had_last_chance = false;
        int tries = 0;
        float known = 0;  // the power of its soft codeword, when that last counted as progress

        bool open() const { return state == State::kRetry || state == State::kWaiting; }
    };
    struct Report {
        Span span;
        bool wrong_code;
    };

    bool take(Outcome outcome);
    void enter_overlapped_by(const Span& span);
    bool may_search_under(const Outcome& outcome);
    void subtract(Entry& entry);
    void add_hidden(Burst burst);
    Entry* next_to_retry();
    Entry* next_to_give_up();
    void retry(Entry& entry);
    int64_t deadline(const Entry& entry) const;
    void report(const Outcome& outcome);
    template <class Condition>
    void release_if(Condition condition);
    void forget();
    int64_t first_start() const;
    bool is_image(const Entry& entry) const;
    bool is_remnant(const Entry& entry) const;
    double buried_db(const Entry& entry) const;
    bool whole(const Entry& entry) const { return entry.burst.span.end <= horizon_; }
    size_t overlaps_of(const Span& span, bool undecoded_only) const;

    const KnownCodes codes_;
    const int sps_;
    const std::atomic<bool>& bypass_;
    DecoderCache decoders_;
    BurstCanceller canceller_;
    int64_t horizon_ = 0;
    std::list<Entry> entries_;  // the bursts that take part in the cancellation
    // Those that seem to be alone. One that starts in a burst's last symbols is detected only after
    // them, so they stay for margin() samples.
    std::list<Entry> alone_;
    std::vector<Span> arriving_;
    std::deque<Report> reported_;
    std::vector<Outcome> outcomes_;
    std::array<int64_t, 2> tokens_;  // for searches under bursts with odd noise, and with a step
    int64_t refilled_at_ = 0;
};

}  // namespace sparc
