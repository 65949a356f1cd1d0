#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "phy/mac/double_filter.h"
#include "phy/mac/gap_detector.h"
#include "phy/mac/packet.h"

namespace sparc {

// Joins frames into PDUs or lists of them, each frame once, and notices those that are missing.
//
// The frames of several senders may come mixed and out of order, and none names its sender. Those
// that agree on their PDU's number and size are kept together. Of these, the ones that follow each
// other in time and carrier are joined, and the PDU's own CRC-32 has the last word.
class Reassembler {
public:
    using Events = std::vector<LinkEvent>;

    // See GapDetector for `burst_samples`.
    explicit Reassembler(int64_t burst_samples = 0) : gaps_(burst_samples) {}

    // `frame` is what open_frame() made of the decoder's output.
    Events push(const std::optional<Frame>& frame, const Reception& reception);

    // That passed their CRC-32, without doubles.
    uint64_t good_frames() const { return good_frames_; }
    uint64_t doubles() const { return dropped_; }

    // Bursts that were not even decoded.
    void note_lost_bursts(size_t count) { gaps_.note_lost_bursts(count); }

    // At the end of the input: gives up the unfinished PDUs, and forgets the sequence.
    Events finish();

private:
    struct Piece {
        Bytes payload;
        Reception reception;
    };
    struct Unfinished {
        uint32_t sequence;  // of its first frame
        size_t pdu_bytes;
        size_t frame_payload;  // bytes, which differ from code to code; 0 for a list
        size_t frames;         // for a list, only as many as are known
        std::map<size_t, std::vector<Piece>> pieces{};
        bool collided = false, reported = false;
        size_t idle = 0;   // frames since its last
        size_t bytes = 0;  // in all pieces

        bool is_list() const { return frame_payload == 0; }
    };

    LinkEvent fail(const Reception& reception);
    static void add(Unfinished& pdu, const Frame& frame, const Reception& reception,
                    Events& events);
    static size_t frames_if_whole(const Unfinished& pdu);
    static void join(Unfinished& pdu, size_t frames, size_t piece, Events& events);
    static bool is_abandoned(const Unfinished& pdu, const Header& header,
                             const Reception& reception);
    void give_up(Unfinished pdu, Events& events);
    std::deque<Unfinished>::iterator pdu_of(const Frame& frame, size_t frames);

    uint64_t good_frames_ = 0, dropped_ = 0;
    DoubleFilter doubles_;
    GapDetector gaps_;
    std::deque<Unfinished> unfinished_;
    std::deque<Unfinished> given_up_;  // which an echo of a lost frame may yet complete
};

}  // namespace sparc
