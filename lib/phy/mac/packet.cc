#include "phy/mac/packet.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "codec/random.h"

namespace sparc {
namespace {

constexpr uint64_t kWhiteningStream = 1003;  // of sparc::Random
constexpr size_t kHeaderBytes = 8;
constexpr size_t kCrcBytes = 4;
constexpr size_t kMinFrameBytes = 16;   // keeps the number of pieces within its 16-bit field
constexpr size_t kMostLengthBytes = 3;  // of a PDU's length in a list

uint32_t crc32(const uint8_t* bytes, size_t count) {
    boost::crc_32_type crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

void append_number(Bytes& bytes, uint32_t number, int width) {
    while (width-- > 0) bytes.push_back(number >> 8 * width);
}

uint32_t read_number(const uint8_t* bytes, int width) {
    uint32_t number = 0;
    while (width-- > 0) number = number << 8 | *bytes++;
    return number;
}

// Unsigned LEB128.
void append_length(Bytes& bytes, size_t length) {
    for (; length >= 0x80; length >>= 7) bytes.push_back(length | 0x80);
    bytes.push_back(length);
}

// Seeding with the frame's CRC gives every frame a codeword of its own, whatever the payload.
void whiten(Bytes& bytes, uint32_t crc) {
    Random random(crc, kWhiteningStream);
    uint64_t word = 0;
    for (size_t k = 0; k < bytes.size(); ++k) {
        word = k % 8 == 0 ? random.next() : word << 8;
        bytes[k] ^= word >> 56;
    }
}

Bytes seal_frame(const Frame& frame) {
    Bytes bytes;
    append_number(bytes, frame.header.version, 1);
    append_number(bytes, frame.header.sequence, 3);
    append_number(bytes, frame.header.pdu_bytes, 2);
    append_number(bytes, frame.header.piece, 2);
    bytes.insert(bytes.end(), frame.payload.begin(), frame.payload.end());
    const uint32_t crc = crc32(bytes.data(), bytes.size());
    whiten(bytes, crc);
    append_number(bytes, crc, kCrcBytes);
    return bytes;
}

}  // namespace

uint64_t fingerprint(const Frame& frame) {
    const Header& header = frame.header;
    const uint64_t hash = std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(frame.payload.data()), frame.payload.size()});
    return hash ^ (uint64_t(header.version) << 56 | uint64_t(header.sequence) << 32 |
                   header.pdu_bytes << 16 | header.piece);
}

size_t payload_bytes(size_t frame_bytes) {
    if (frame_bytes < kMinFrameBytes) {
        throw std::invalid_argument("a frame of " + std::to_string(frame_bytes) +
                                    " bytes has no room for a packet; use a code with at least " +
                                    std::to_string(8 * kMinFrameBytes) + " message bits");
    }
    return frame_bytes - kHeaderBytes - kCrcBytes;
}

size_t frames_for(size_t pdu_bytes, size_t payload_bytes) {
    if (pdu_bytes <= payload_bytes) return 1;
    return (pdu_bytes + kCrcBytes + payload_bytes - 1) / payload_bytes;
}

size_t most_frames_for(size_t list_bytes) {
    return frames_for(list_bytes, payload_bytes(kMinFrameBytes));
}

bool holds_all(size_t pdu_bytes, size_t frames, size_t payload_bytes) {
    return frames > 0 && payload_bytes >= pdu_bytes + (frames > 1 ? kCrcBytes : 0);
}

size_t listed_bytes(size_t pdu_bytes) {
    Bytes length;
    append_length(length, pdu_bytes);
    return length.size() + pdu_bytes;
}

std::optional<std::vector<Bytes>> open_list(const Bytes& list) {
    std::vector<Bytes> pdus;
    for (auto next = list.begin(); next != list.end();) {
        size_t length = 0, digits = 0;
        do {
            if (next == list.end() || digits == kMostLengthBytes) return std::nullopt;
            length |= size_t(*next & 0x7f) << 7 * digits++;
        } while (*next++ & 0x80);
        if (length > size_t(list.end() - next)) return std::nullopt;
        pdus.emplace_back(next, next + length);
        next += length;
    }
    return pdus;
}

void check_pdu_size(size_t pdu_bytes) {
    if (pdu_bytes > kMaxPduBytes) {
        throw std::invalid_argument("a PDU of " + std::to_string(pdu_bytes) +
                                    " bytes is too long; send pieces of at most " +
                                    std::to_string(kMaxPduBytes));
    }
}

std::optional<Frame> open_frame(Bytes bytes) {
    if (bytes.size() < kMinFrameBytes) return std::nullopt;
    const uint32_t crc = read_number(&bytes[bytes.size() - kCrcBytes], kCrcBytes);
    bytes.resize(bytes.size() - kCrcBytes);
    whiten(bytes, crc);
    if (crc32(bytes.data(), bytes.size()) != crc) return std::nullopt;

    const Header header{bytes[0], read_number(&bytes[1], 3), read_number(&bytes[4], 2),
                        read_number(&bytes[6], 2)};
    return Frame{header, Bytes(bytes.begin() + kHeaderBytes, bytes.end())};
}

std::optional<Bytes> open_pdu(Bytes payloads, size_t pdu_bytes, size_t frames) {
    if (!holds_all(pdu_bytes, frames, payloads.size())) return std::nullopt;
    if (frames > 1 &&
        read_number(&payloads[pdu_bytes], kCrcBytes) != crc32(payloads.data(), pdu_bytes)) {
        return std::nullopt;
    }
    payloads.resize(pdu_bytes);
    return payloads;
}

std::vector<Bytes> Packetiser::split(Bytes pdu, size_t frame_bytes) {
    const size_t payload = payload_bytes(frame_bytes);
    check_pdu_size(pdu.size());
    const std::vector<size_t> payloads(frames_for(pdu.size(), payload), payload);
    return cut(kPduVersion, std::move(pdu), payloads);
}

std::vector<Bytes> Packetiser::share(const std::vector<Bytes>& pdus,
                                     const std::vector<size_t>& frame_bytes) {
    Bytes list;
    for (const Bytes& pdu : pdus) {
        append_length(list, pdu.size());
        list.insert(list.end(), pdu.begin(), pdu.end());
    }
    const std::string what = "a list of " + std::to_string(list.size()) + " bytes";
    if (list.size() > kMaxPduBytes) {
        throw std::invalid_argument(what + " is too long; share at most " +
                                    std::to_string(kMaxPduBytes));
    }
    std::vector<size_t> payloads;
    size_t room = 0;
    for (const size_t bytes : frame_bytes) {
        if (holds_all(list.size(), payloads.size(), room)) {
            throw std::invalid_argument(std::to_string(frame_bytes.size()) +
                                        " codes are too many for " + what +
                                        "; give only the first " + std::to_string(payloads.size()));
        }
        room += payloads.emplace_back(payload_bytes(bytes));
    }
    if (!holds_all(list.size(), payloads.size(), room)) {
        throw std::invalid_argument("codes with room for " + std::to_string(room) +
                                    " bytes are too few for " + what +
                                    ", which takes 4 more if it is split; give more codes");
    }
    return cut(kListVersion, std::move(list), payloads);
}

std::vector<Bytes> Packetiser::cut(uint8_t version, Bytes content,
                                   const std::vector<size_t>& payloads) {
    const size_t length = content.size();
    // Sequence numbers alone cannot tell pieces of two PDUs apart once a sender has restarted.
    if (payloads.size() > 1) append_number(content, crc32(content.data(), length), kCrcBytes);
    content.resize(std::reduce(payloads.begin(), payloads.end()));

    std::vector<Bytes> frames;
    auto first = content.begin();
    for (const size_t payload : payloads) {
        frames.push_back(seal_frame(
            {{version, sequence_, length, frames.size()}, Bytes(first, first + payload)}));
        first += payload;
        sequence_ = (sequence_ + 1) % kSequenceModulus;
    }
    return frames;
}

}  // namespace sparc
