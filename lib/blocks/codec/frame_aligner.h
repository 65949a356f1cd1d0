#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "blocks/codec/input_history.h"
#include "blocks/codec/search_backoff.h"
#include "blocks/codec/start_search.h"

namespace sparc {

// Where frames start: each after the last, which is the count, unless a frame_start tag says
// otherwise.
struct Alignment {
    bool follow_tags = true;
    int64_t tag_offset = 0;  // from a tag to the sample that it was meant for
};

// A frame's place in the input.
struct Slot {
    enum Extent { kWhole, kCutByTag, kCutByEnd };

    int64_t count;  // where the frame before it ended
    int64_t start;
    Extent extent;
    bool found;  // by a search, which need not be made again
};

// Cuts a stream into frames, and looks for their true start when one shows no codeword.
//
// place() runs ahead, so that many frames can be decoded at once. Their outcomes come back in
// order, and one that moves the alignment voids every later slot. So the frames that result
// depend neither on the number of threads nor on the pieces in which samples arrive.
class FrameAligner {
public:
    explicit FrameAligner(std::shared_ptr<const Code> code);

    InputHistory& input() { return input_; }
    void end_input() { ended_ = true; }
    bool input_ended() const { return ended_; }

    // The next frame, once its samples are here.
    std::optional<Slot> place();

    // Whether the frame is worth decoding. One that a tag cuts short is not. Nor is one that the
    // stream's end cuts, unless a realignment has shown that blocks upstream hold samples back.
    bool decodable(const Slot& frame) const;

    // Takes the outcome of the oldest frame that is still open. If that frame starts elsewhere,
    // returns by how many samples, and place() begins again with it.
    std::optional<int64_t> review(const Slot& frame, bool holds_codeword, double power);

    const Alignment& alignment() const { return alignment_; }
    bool has_tag(int64_t start) const;
    std::optional<uint64_t> frame_number(const Slot& frame) const;
    std::vector<gr::tag_t> take_tags(const Slot& frame);

    uint64_t searches() const { return searches_; }

private:
    std::optional<int64_t> tagged_start(int64_t from, int64_t to) const;
    std::optional<int64_t> search(const Slot& frame);
    void move_to(int64_t start, const Slot& frame);

    int64_t length_;
    InputHistory input_;
    bool ended_ = false;
    Alignment alignment_;
    bool moved_ = false;
    int64_t count_ = 0;  // for the next slot
    std::optional<int64_t> found_;
    int64_t last_codeword_;  // its start; frames are a whole number of lengths on from it
    StartSearch search_;
    SearchBackoff backoff_;
    uint64_t searches_ = 0;
};

}  // namespace sparc
