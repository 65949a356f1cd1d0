#include "blocks/codec/frame_aligner.h"

#include <algorithm>
#include <utility>

namespace sparc {
namespace {

constexpr int64_t kReach = StartSearch::kReach;

}  // namespace

FrameAligner::FrameAligner(std::shared_ptr<const Code> code)
    : length_(code->length()),
      last_codeword_(-length_),
      search_(std::move(code)),
      backoff_(length_) {}

// The last start in the range that a tag gives, if tags are followed.
std::optional<int64_t> FrameAligner::tagged_start(int64_t from, int64_t to) const {
    const int64_t offset = alignment_.tag_offset;
    const std::optional<int64_t> tag = input_.last_start(from - offset, to - offset);
    return tag && alignment_.follow_tags ? std::optional(*tag + offset) : std::nullopt;
}

std::optional<Slot> FrameAligner::place() {
    const int64_t start =
        found_ ? *found_ : tagged_start(count_, count_ + length_).value_or(count_);
    const int64_t end = start + length_;
    // Tags that come late must have arrived too.
    if (!ended_ && input_.end() < end + std::max<int64_t>(0, -alignment_.tag_offset)) return {};

    Slot frame{count_, start, Slot::kWhole, found_.has_value()};
    if (input_.end() < end) {
        // Half a frame may still show its codeword. Less is no frame.
        if (input_.end() - std::min(count_, start) <= length_ / 2) return {};
        frame.extent = Slot::kCutByEnd;
        count_ = input_.end();
    } else if (!found_ && tagged_start(start + 1, end)) {
        frame.extent = Slot::kCutByTag;
        count_ = start;
    } else {
        count_ = end;
    }
    found_.reset();
    return frame;
}

bool FrameAligner::decodable(const Slot& frame) const {
    return frame.extent == Slot::kWhole || (frame.extent == Slot::kCutByEnd && moved_);
}

std::optional<int64_t> FrameAligner::review(const Slot& frame, bool holds_codeword, double power) {
    std::optional<int64_t> start;
    if (holds_codeword || frame.found) {
        start = frame.start;
        backoff_.reset();
    } else if (backoff_.due(power)) {
        start = search(frame);
        if (start) backoff_.refund();
        // The frame at the tag that cuts this one comes next anyway.
        if (start && *start > frame.start && has_tag(*start)) start.reset();
    }

    if (start && *start != frame.start) {
        move_to(*start, frame);
        return *start - frame.start;
    }
    // A codeword that a tag has cut may yet turn out to be whole, and must then be found again.
    if (start) last_codeword_ = *start - (frame.extent == Slot::kCutByTag ? length_ : 0);
    // As far back as a search can reach, from this frame or a later one.
    input_.forget_before(std::min(frame.count, frame.start) - length_ - 2 * kReach);
    return std::nullopt;
}

// Looks around the frame's place, around the count from the last codeword, and around the last tag
// whose frame has arrived, followed or not.
std::optional<int64_t> FrameAligner::search(const Slot& frame) {
    const int64_t frames_on = (frame.count - last_codeword_ + length_ / 2) / length_;
    std::vector<int64_t> centres{frame.start, last_codeword_ + frames_on * length_};
    const int64_t horizon = frame.start + length_;
    const int64_t tags_end = std::min(frame.start + kReach + 1, horizon);
    if (const auto tag = input_.last_start(tags_end - length_, tags_end)) centres.push_back(*tag);

    ++searches_;
    // No frame is delivered twice: neither the last codeword, nor the frame before this one.
    const int64_t earliest = std::max(last_codeword_ + length_ / 2, frame.count - length_) + 1;
    return search_.find(input_, centres, earliest, horizon);
}

// A start that agrees with the count shows that the tags are wrong, and perhaps each by another
// amount. Any other is measured from its tag.
void FrameAligner::move_to(int64_t start, const Slot& frame) {
    const bool counted = (start - last_codeword_) % length_ == 0;
    const int64_t reach = std::min(kReach, length_ / 2);
    const int64_t horizon = frame.start + length_;
    const auto tag = input_.last_start(start - reach, std::min(start + reach + 1, horizon));
    if (tag && !counted) {
        alignment_ = {true, start - *tag};
    } else if (input_.last_start(frame.count - length_, horizon)) {
        alignment_.follow_tags = false;
    }
    moved_ = true;
    found_ = start;
    count_ = frame.count;
}

bool FrameAligner::has_tag(int64_t start) const {
    return tagged_start(start, start + 1).has_value();
}

std::optional<uint64_t> FrameAligner::frame_number(const Slot& frame) const {
    if (!alignment_.follow_tags) return std::nullopt;
    return input_.frame_number(frame.start - alignment_.tag_offset);
}

// Whatever moved the frame_start tags against the samples has moved the user's tags too.
std::vector<gr::tag_t> FrameAligner::take_tags(const Slot& frame) {
    const int64_t first = frame.start - alignment_.tag_offset;
    return input_.take_tags(first, first + length_);
}

}  // namespace sparc
