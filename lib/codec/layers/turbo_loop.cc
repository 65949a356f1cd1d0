#include "codec/layers/turbo_loop.h"

#include <cmath>

namespace sparc {

namespace {

// Bounds on what a check knows. Below the first, another turn of the demodulator gains more than a
// round of the checks. Below the others, decisions would break too many checks to be worth making,
// after and before a round.
constexpr float kWorthRound = 0.05f, kWorthDecidingAfter = 0.55f, kWorthDecidingBefore = 0.87f;

// Up to this alphabet, a round is so cheap that decisions had better wait for another.
constexpr size_t kFewSymbols = 8;
constexpr float kWorthDecidingFew = 0.7f;

// Broken checks for each bundle, on average. With more, a whole round does better than they alone.
constexpr float kMostBroken = 0.75f;

constexpr float kSettledMmse = 0.005f;  // of a tier that disturbs no other

}  // namespace

TurboLoop::TurboLoop(const LayeredCode& code, bool propagates)
    : outer_(code.outer()),
      propagates_(propagates),
      layers_(code.matrix().blocks().size()),
      demodulator_(code.make_demodulator()),
      beliefs_(code.geometry(), outer_),
      symbols_(code.geometry().sections),
      sums_(outer_.checks()) {}

void TurboLoop::reset() {
    demodulator_->reset();
    beliefs_.reset();
    std::fill(symbols_.begin(), symbols_.end(), 0);
}

bool TurboLoop::iterate(float extrinsic, bool first, bool advancing) {
    const size_t tiers = outer_.tiers(), each = layers_ / tiers;
    float least_known = 1;
    for (size_t tier = 0; tier < tiers; ++tier) {
        const size_t begin = tier * each, end = begin + each;
        if (advancing && end < layers_ && mmse(begin, end) < kSettledMmse) continue;
        for (size_t layer = begin; layer < end; ++layer)
            demodulator_->visit(layer, beliefs_, extrinsic);
        if (!propagates_) continue;

        // A check knows about the product of what its other sections know.
        const float others = 2.0f * symbols_.size() / sums_.size() - 1;
        const float known = std::pow(std::max(1 - mmse(begin, end), 0.0f), others);
        least_known = std::min(least_known, known);
        if (end == layers_ && least_known > kWorthDecidingBefore && finish()) return true;
        const bool can_wait = first || (advancing && tier > 0);
        if (!can_wait || known > kWorthRound) beliefs_.update(tier);
    }
    const bool few = outer_.field().order() + 1 <= kFewSymbols;
    return propagates_ && least_known > (few ? kWorthDecidingFew : kWorthDecidingAfter) && finish();
}

// Where many bundles of checks hold, the others alone may finish the frame.
bool TurboLoop::finish() {
    size_t broken = decide();
    for (size_t most = kMostBroken * sums_.size() / outer_.lift(); broken && broken < most;) {
        most = broken;
        beliefs_.update_broken(sums_.data(), symbols_.data());
        broken = outer_.broken_checks(sums_.data());
    }
    return broken == 0;
}

size_t TurboLoop::decide() {
    beliefs_.decide(symbols_.data());
    return outer_.syndromes(symbols_.data(), sums_.data());
}

float TurboLoop::mmse(size_t first_layer, size_t end_layer) const {
    float sum = 0;
    for (size_t layer = first_layer; layer < end_layer; ++layer) sum += demodulator_->mmse(layer);
    return sum / static_cast<float>(end_layer - first_layer);
}

size_t TurboLoop::memory_bytes() const {
    return demodulator_->memory_bytes() + beliefs_.memory_bytes() + bytes_of(symbols_, sums_);
}

}  // namespace sparc
