#include "phy/mac/gap_detector.h"

#include <algorithm>

#include "phy/mac/same_sender.h"

namespace sparc {
namespace {

constexpr size_t kMostSenders = 32, kMostReported = 256;

// Frames that may vanish unseen, in a fade or when a driver overflows: within what is reported at
// once, and at the very most. The latter is 1.7 s of `standard` at 1 Msymbol/s.
constexpr uint64_t kShortGap = 8, kMostDropped = 256;

// Two random starts are this near once in 250 pairs. A longer jump is a new sender.
constexpr uint32_t kLongestRandomGap = 1 << 14;

// One sender is taken to hand over to another within this many frames.
constexpr uint64_t kLongestTurn = 1000;

}  // namespace

void GapDetector::push(uint32_t sequence, bool repeated, const Reception& reception,
                       Events& events) {
    const bool random = is_random(sequence);
    if (random ? take_if_late(sequence) : is_sent_again(sequence, repeated)) return;
    if (!random) undo_jump_over(sequence);
    const auto gap_after = [&](const Sender& sender) {
        return sequence_less(sequence, sender.expected);
    };
    const auto nearest = std::min_element(
        senders_.begin(), senders_.end(),
        [&](const Sender& a, const Sender& b) { return gap_after(a) < gap_after(b); });

    if (nearest != senders_.end()) {
        const uint32_t gap = gap_after(*nearest);
        const uint64_t possible =
            burst_samples_ == 0
                ? kSequenceModulus
                : (reception.sample - nearest->last.sample) / burst_samples_ + kMostDropped;
        const uint64_t lost = lost_bursts_ - nearest->lost_bursts;
        const uint64_t longest = random ? lost + kLongestRandomGap : kLeastRandomSequence;
        if (gap <= std::min(possible, longest)) {
            const LinkEvent missing{LinkEvent::kMissing, reception, nearest->expected, gap};
            const bool same =
                same_oscillator(reception.frequency_offset, nearest->last.frequency_offset);
            const uint64_t explained = random ? gap : lost + (same ? kShortGap : 0);
            // A frame that was caught in a collision may yet come.
            if (gap > (reception.overlaps > 0 ? 0 : explained))
                jumps_.push_back({*nearest, missing, frames_});
            else if (gap > 0)
                report(missing, events);
            senders_.erase(nearest);
        }
    }
    senders_.push_front({(sequence + 1) % kSequenceModulus, reception, lost_bursts_});
    while (senders_.size() > kMostSenders) senders_.pop_back();

    for (++frames_; !jumps_.empty() && frames_ - jumps_.front().frame > kLongestTurn;
         jumps_.pop_front())
        report(jumps_.front().gap, events);
}

// A frame may come after later ones, out of a collision or as an echo. It is then not missing.
bool GapDetector::take_if_late(uint32_t sequence) {
    uint32_t behind = kLongestRandomGap, ahead = kSequenceModulus;
    for (const Sender& sender : senders_) {
        behind = std::min(behind, sequence_less(sender.expected - 1, sequence));
        ahead = std::min(ahead, sequence_less(sequence, sender.expected));
    }
    if (behind == kLongestRandomGap || ahead <= behind) return false;

    const auto jump = jump_over(sequence);
    if (jump == jumps_.end()) return true;
    Jump before = *jump;
    before.gap.frames = sequence_less(sequence, jump->gap.sequence);
    jump->gap.sequence = (sequence + 1) % kSequenceModulus;
    jump->gap.frames -= before.gap.frames + 1;
    const auto after = jump->gap.frames > 0 ? jump : jumps_.erase(jump);
    if (before.gap.frames > 0) jumps_.insert(after, before);
    return true;
}

std::deque<GapDetector::Jump>::iterator GapDetector::jump_over(uint32_t sequence) {
    return std::find_if(jumps_.begin(), jumps_.end(), [&](const Jump& each) {
        return sequence_less(sequence, each.gap.sequence) < each.gap.frames;
    });
}

bool GapDetector::is_expected(uint32_t sequence) const {
    return std::any_of(senders_.begin(), senders_.end(),
                       [&](const Sender& sender) { return sender.expected == sequence; });
}

// In a count from 0, a frame that is sent again would pass for a new sender's, and the frames up to
// the next such would seem to be missing. Only the number 0 is likelier to be a new start.
bool GapDetector::is_sent_again(uint32_t sequence, bool repeated) const {
    if (sequence == 0 || is_expected(sequence)) return false;
    return repeated || std::any_of(reported_.begin(), reported_.end(), [&](const auto& gap) {
               return sequence_less(sequence, gap.first) < gap.second;
           });
}

void GapDetector::report(const LinkEvent& gap, Events& events) {
    events.push_back(gap);
    reported_.emplace_back(gap.sequence, gap.frames);
    if (reported_.size() > kMostReported) reported_.pop_front();
}

// A frame from within a jump shows that the jump was to another sender.
void GapDetector::undo_jump_over(uint32_t sequence) {
    if (is_expected(sequence)) return;
    const auto jump = jump_over(sequence);
    if (jump == jumps_.end()) return;
    senders_.push_front(jump->from);
    jumps_.erase(jump);
}

void GapDetector::finish(Events& events) {
    for (const Jump& jump : jumps_) events.push_back(jump.gap);
    jumps_.clear();
    senders_.clear();
    reported_.clear();
}

}  // namespace sparc
