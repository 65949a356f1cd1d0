#pragma once

#include <optional>
#include <vector>

#include "phy/mac/gap_detector.h"
#include "phy/mac/packet.h"

namespace sparc {

// Joins frames, in the order they arrived, into PDUs, and notices those that are missing.
// It holds at most one unfinished PDU.
class Reassembler {
public:
    using Events = std::vector<LinkEvent>;

    // See GapDetector for `burst_samples`.
    explicit Reassembler(int64_t burst_samples = 0) : gaps_(burst_samples) {}

    // `frame` is what open_frame() made of the decoder's output.
    Events push(const std::optional<Frame>& frame, const Reception& reception);

    // Bursts that were not even decoded.
    void note_lost_bursts(size_t count) { gaps_.note_lost_bursts(count); }

    // At the end of the input: gives up the unfinished PDU, and forgets the sequence.
    Events finish();

private:
    struct Unfinished {
        uint32_t sequence;  // of its first frame
        size_t pdu_bytes;
        size_t frame_payload;  // bytes, which differ from code to code
        size_t frames;
        Reception reception;
        size_t frames_heard = 0;
        size_t next_piece = 0;
        Bytes payloads = {};
    };

    LinkEvent fail(const Reception& reception);
    bool continues_unfinished(const Frame& frame) const;
    void add_to_unfinished(const Frame& frame, const Reception& reception);
    void close_unfinished(Events& events);

    GapDetector gaps_;
    std::optional<Unfinished> unfinished_;
};

}  // namespace sparc
