#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

// The bytes that one codeword carries: header, a piece of a PDU, and a CRC-32, all whitened.
// docs/reference/air-format.md is the specification.
namespace sparc {

using Bytes = std::vector<uint8_t>;

// The air format's versions. The frames of one carry a PDU, and those of the other a list of PDUs.
constexpr uint8_t kPduVersion = 1, kListVersion = 2;
constexpr size_t kMaxPduBytes = 65535;
constexpr uint32_t kSequenceModulus = 1 << 24;

// No random start lies below this, so a lower number is one that other senders may use too.
constexpr uint32_t kLeastRandomSequence = 1 << 16;

constexpr bool is_random(uint32_t sequence) {
    return sequence >= kLeastRandomSequence;
}

constexpr uint32_t sequence_less(uint32_t sequence, uint32_t steps) {
    return (sequence - steps) % kSequenceModulus;
}

struct Header {
    uint8_t version;
    uint32_t sequence;  // of the frame
    size_t pdu_bytes;   // or those of the list
    size_t piece;       // which of its PDU's frames this is
};

struct Frame {
    Header header;
    Bytes payload;  // padding included
};

// A hash of all that it holds.
uint64_t fingerprint(const Frame& frame);

// The payload that fits one frame. Throws std::invalid_argument if the frame is too small.
size_t payload_bytes(size_t frame_bytes);

size_t frames_for(size_t pdu_bytes, size_t payload_bytes);

// The most frames that a list can take, which is with the smallest.
size_t most_frames_for(size_t list_bytes);

// Whether the first `frames` frames, with so much payload in all, hold a whole PDU or list.
bool holds_all(size_t pdu_bytes, size_t frames, size_t payload_bytes);

// What a PDU takes in a list, with its length.
size_t listed_bytes(size_t pdu_bytes);

// The PDUs in a list. Nothing if it is malformed.
std::optional<std::vector<Bytes>> open_list(const Bytes& list);

// Nothing if the CRC-32 fails.
std::optional<Frame> open_frame(Bytes bytes);

// The PDU in the joined payloads of its frames. Nothing if they do not belong together.
std::optional<Bytes> open_pdu(Bytes payloads, size_t pdu_bytes, size_t frames);

// Splits PDUs into frames, and numbers those, whatever their size.
class Packetiser {
public:
    explicit Packetiser(uint32_t first_sequence = 0) : sequence_(first_sequence) {}

    uint32_t sequence() const { return sequence_; }  // of the next frame

    // Throws std::invalid_argument past kMaxPduBytes.
    std::vector<Bytes> split(Bytes pdu, size_t frame_bytes);

    // The same for a list, in a frame of each size. It also throws if those are too few or too
    // many.
    std::vector<Bytes> share(const std::vector<Bytes>& pdus,
                             const std::vector<size_t>& frame_bytes);

private:
    std::vector<Bytes> cut(uint8_t version, Bytes content, const std::vector<size_t>& payloads);

    uint32_t sequence_;
};

// Throws std::invalid_argument past kMaxPduBytes.
void check_pdu_size(size_t pdu_bytes);

}  // namespace sparc
