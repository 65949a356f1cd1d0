#pragma once

#include "blocks/support/ordered_pool.h"
#include "phy/rx/collisions/resolver.h"

namespace sparc {

// Gives a Resolver its input, and a thread. For the block's own thread, which need not wait for it.
class CollisionStage {
public:
    struct FirstTry {
        Outcome outcome;
        std::vector<Span> arriving;
    };

    // If `live`, it gives up cancelling while that falls behind. Any does when the block is
    // stopped.
    CollisionStage(Resolver::Codes codes, Resolver::Settings settings, bool live,
                   std::function<void()> wake);

    ~CollisionStage() { hurry_ = true; }

    // No first try that is still to be pushed starts before `keep_from`.
    void push(const Sample* samples, size_t count, int64_t keep_from);
    void push(FirstTry first_try);

    // Works through what it has, up to the time by which all first tries have been pushed. Unless
    // `patient`, it leaves the thread working.
    std::vector<Outcome> advance(int64_t complete_to, bool patient);

    // Of the pool of first tries. A live stage leaves it the cores until it has caught up.
    void note_load(size_t queued, size_t capacity);

    bool has_results() const { return thread_.ready(); }
    int64_t end() const { return input_.back().end(); }

private:
    struct Step {};

    bool must_hurry() const;
    bool start_step(int64_t complete_to);

    std::deque<Stretch> input_{1};
    std::deque<FirstTry> waiting_;
    std::optional<int64_t> admitted_;  // the end of a burst that awaits its step
    int64_t needed_from_ = INT64_MAX;
    const bool live_;
    bool pressed_ = false;
    std::atomic<bool> hurry_ = false;
    Resolver resolver_;
    OrderedPool<Step> thread_;
};

}  // namespace sparc
