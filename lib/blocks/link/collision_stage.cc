#include "blocks/link/collision_stage.h"

#include "blocks/support/work_guard.h"

namespace sparc {
namespace {

// First tries that may wait for the thread before it stops cancelling, and before it is waited for.
constexpr size_t kBehind = 16, kMostWaiting = 256;

}  // namespace

CollisionStage::CollisionStage(KnownCodes codes, Resolver::Settings settings, bool live,
                               std::function<void()> wake)
    : live_(live),
      resolver_(std::move(codes), settings, bypass_),
      thread_({[this](Step&) { resolver_.advance(); }}, 1, std::move(wake)) {}

void CollisionStage::push(const Sample* samples, size_t count) {
    if (count == 0) return;
    input_.push_back({end(), Samples(samples, samples + count)});
}

int64_t CollisionStage::forget(int64_t keep_from) {
    for (const Finding& each : findings_) {
        if (each.burst) keep_from = std::min(keep_from, each.burst->span.start);
        for (const Span& span : each.arriving) keep_from = std::min(keep_from, span.start);
    }
    keep_from = std::min(keep_from - resolver_.margin(), needed_from_);
    while (input_.size() > 1 && input_.front().end() <= keep_from) input_.pop_front();
    return keep_from;
}

void CollisionStage::push(Outcome first_try) {
    first_tries_.push_back(std::move(first_try));
    update_bypass();
}

void CollisionStage::update_bypass() {
    bypass_ =
        (live_ && (pool_is_behind_ || first_tries_.size() > kBehind)) || WorkGuard::must_stop();
}

void CollisionStage::note_load(size_t queued, size_t capacity) {
    pool_is_behind_ = pool_is_behind_ ? queued > 0 : 4 * queued > capacity;
}

std::vector<Outcome> CollisionStage::advance(int64_t complete_to, bool wait) {
    std::vector<Outcome> outcomes;
    update_bypass();
    while (outcomes.empty() && (!thread_.empty() || start_step(complete_to))) {
        if (!wait && !thread_.ready() && first_tries_.size() < kMostWaiting) return {};
        do update_bypass();
        while (!thread_.ready_within(std::chrono::milliseconds(20)));
        thread_.pop();
        outcomes = resolver_.take_outcomes();
    }
    return outcomes.empty() ? resolver_.take_outcomes() : outcomes;
}

bool CollisionStage::start_step(int64_t complete_to) {
    while (true) {
        const int64_t next = findings_.empty() ? complete_to : findings_.front().time;
        const int64_t due = admitted_ ? *admitted_ : resolver_.due();
        resolver_.release_before(std::min(next, due));
        needed_from_ = resolver_.needs_from();
        if (admitted_ || due < next) {
            if (!resolver_.prepare(input_, due)) return false;
            admitted_.reset();
            thread_.push({});
            return true;
        }
        if (findings_.empty()) return false;

        Finding& finding = findings_.front();
        std::optional<Outcome> outcome;
        if (finding.burst && finding.burst->other_signature) {
            outcome = {*finding.burst, {std::nullopt, finding.burst->reception}};
        } else if (finding.burst) {
            if (first_tries_.empty()) return false;
            outcome = std::move(first_tries_.front());
            first_tries_.pop_front();
        }
        if (resolver_.admit(std::move(outcome), std::move(finding.arriving))) admitted_ = next;
        findings_.pop_front();
    }
}

}  // namespace sparc
