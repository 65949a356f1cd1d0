#include "blocks/link/collision_stage.h"

#include "blocks/support/turn.h"

namespace sparc {
namespace {

// First tries that may wait for the thread before it is hurried, and before it is waited for.
constexpr size_t kBehind = 16, kMostWaiting = 256;

}  // namespace

CollisionStage::CollisionStage(Resolver::Codes codes, Resolver::Settings settings, bool live,
                               std::function<void()> wake)
    : live_(live),
      resolver_(std::move(codes), settings, hurry_),
      thread_({[this](Step&) { resolver_.advance(); }}, 1, std::move(wake)) {}

void CollisionStage::push(const Sample* samples, size_t count, int64_t keep_from) {
    if (count > 0) input_.push_back({end(), Samples(samples, samples + count)});
    for (const FirstTry& each : waiting_) {
        keep_from = std::min(keep_from, each.outcome.burst.span.start);
        for (const Span& span : each.arriving) keep_from = std::min(keep_from, span.start);
    }
    keep_from = std::min(keep_from - resolver_.margin(), needed_from_);
    while (input_.size() > 1 && input_.front().end() <= keep_from && !admitted_) input_.pop_front();
}

void CollisionStage::push(FirstTry first_try) {
    waiting_.push_back(std::move(first_try));
    hurry_ = must_hurry();
}

bool CollisionStage::must_hurry() const {
    return (live_ && (pressed_ || waiting_.size() > kBehind)) || Turn::cut_short();
}

void CollisionStage::note_load(size_t queued, size_t capacity) {
    pressed_ = pressed_ ? queued > 0 : 4 * queued > capacity;
}

std::vector<Outcome> CollisionStage::advance(int64_t complete_to, bool patient) {
    std::vector<Outcome> outcomes;
    hurry_ = must_hurry();
    while (outcomes.empty() && (!thread_.empty() || start_step(complete_to))) {
        if (!patient && !thread_.ready() && waiting_.size() < kMostWaiting) return {};
        do hurry_ = must_hurry();
        while (!thread_.ready_within(std::chrono::milliseconds(20)));
        thread_.pop();
        outcomes = resolver_.take_outcomes();
    }
    return outcomes.empty() ? resolver_.take_outcomes() : outcomes;
}

// Takes things in the order of their times, so that the threads' pace does not matter.
bool CollisionStage::start_step(int64_t complete_to) {
    while (true) {
        const int64_t next =
            waiting_.empty() ? complete_to : waiting_.front().outcome.burst.span.end;
        if (admitted_ || resolver_.due() < next) {
            if (!resolver_.prepare(input_, admitted_.value_or(resolver_.due()))) return false;
            admitted_.reset();
            needed_from_ = resolver_.needs_from();
            thread_.push({});
            return true;
        }
        needed_from_ = resolver_.needs_from();
        if (waiting_.empty()) return false;
        FirstTry first = std::move(waiting_.front());
        waiting_.pop_front();
        if (resolver_.admit(std::move(first.outcome), std::move(first.arriving))) admitted_ = next;
    }
}

}  // namespace sparc
