// Fuzzes the header parser and the reassembler: fuzz_packets [ROUNDS]. Every build makes it, and
// scripts/sanitize.sh builds it with sanitizers.
//
// A CRC-32 stops random bytes at the door. So each round makes true frames of two sizes from two
// senders, of PDUs and of lists, then loses, repeats and reorders them, and damages some before the
// CRC is checked and some after.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <set>

#include "codec/random.h"
#include "phy/mac/reassembler.h"

using namespace sparc;

namespace {

class Round {
public:
    explicit Round(uint64_t seed) : seed_(seed), random_(seed, 0) {}

    // Returns the number of frames that it tried.
    size_t run() {
        std::vector<Bytes> frames = true_frames();
        for (size_t edits = below(4); edits > 0; --edits) {
            Bytes& victim = frames[below(frames.size())];
            if (below(2)) {
                victim = frames[below(frames.size())];
            } else {
                std::swap(victim, frames[below(frames.size())]);
            }
        }
        for (const Bytes& bytes : frames) check(reassembler_.push(damaged(bytes), {}));
        check(reassembler_.finish());
        return frames.size();
    }

private:
    size_t below(size_t limit) { return random_.next() % limit; }

    // Mostly small, or at an edge of its field.
    size_t awkward(size_t modulus) {
        const size_t centres[] = {0, modulus / 2, below(modulus), below(200)};
        return (centres[below(4)] + modulus + below(5) - 2) % modulus;
    }

    void require(bool holds, const char* what) const {
        if (holds) return;
        std::printf("round %llu: %s\n", static_cast<unsigned long long>(seed_), what);
        std::exit(1);
    }

    std::vector<Bytes> true_frames() {
        const size_t frame_bytes[] = {16 + below(40), 16 + below(40)};
        Packetiser senders[2];
        const size_t usual_size = below(2000) ? below(150) : awkward(kMaxPduBytes + 1);
        std::vector<Bytes> frames;
        for (size_t count = 1 + below(5); count > 0; --count) {
            Bytes pdu(below(2) ? usual_size : below(150));
            std::generate(pdu.begin(), pdu.end(), [this] { return below(256); });
            sent_.insert(pdu);
            const size_t size = frame_bytes[below(4) == 0];
            Packetiser& sender = senders[below(2)];
            const bool shared = pdu.size() < kMaxPduBytes / 4 && below(3) == 0;
            for (Bytes& frame : shared ? share(sender, pdu, frame_bytes) : sender.split(pdu, size))
                frames.push_back(std::move(frame));
        }
        return frames;
    }

    // A list of copies of `pdu`, in frames of both sizes.
    std::vector<Bytes> share(Packetiser& sender, const Bytes& pdu, const size_t* frame_bytes) {
        const std::vector<Bytes> pdus(1 + below(3), pdu);
        std::vector<size_t> sizes;
        for (size_t room = 0;
             !holds_all(pdus.size() * listed_bytes(pdu.size()), sizes.size(), room);)
            room += payload_bytes(sizes.emplace_back(frame_bytes[below(2)]));
        return sender.share(pdus, sizes);
    }

    std::optional<Frame> damaged(Bytes bytes) {
        std::optional<Frame> frame = open_frame(bytes);
        require(frame.has_value(), "a true frame failed its CRC");
        Header& header = frame->header;
        switch (below(40)) {
            case 0:
                bytes[below(bytes.size())] ^= 1 + below(255);
                bytes.resize(below(2) ? bytes.size() : below(bytes.size()));
                return open_frame(bytes);
            case 1:
                header.version = below(256);
                break;
            case 2:
                header.sequence = awkward(kSequenceModulus);
                break;
            case 3:
                header.pdu_bytes = awkward(kMaxPduBytes + 1);
                break;
            case 4:
                header.piece = awkward(1 << 16);
                break;
        }
        if (header.piece == 0 && header.pdu_bytes <= frame->payload.size()) {
            // A lie that passes for a PDU of one frame cannot be told from the truth.
            const Bytes content(frame->payload.begin(), frame->payload.begin() + header.pdu_bytes);
            if (header.version != kListVersion)
                sent_.insert(content);
            else if (const auto pdus = open_list(content))
                sent_.insert(pdus->begin(), pdus->end());
        }
        return frame;
    }

    void check(const Reassembler::Events& events) const {
        for (const LinkEvent& event : events) {
            require(event.sequence < kSequenceModulus, "a sequence number is out of range");
            require(event.kind != LinkEvent::kPacket || sent_.count(event.pdu),
                    "a PDU was delivered that nobody sent");
        }
    }

    uint64_t seed_;
    Random random_;
    Reassembler reassembler_;
    std::set<Bytes> sent_;
};

}  // namespace

int main(int count, char** arguments) {
    const uint64_t rounds = count > 1 ? std::strtoull(arguments[1], nullptr, 10) : 100000;
    size_t frames = 0;
    for (uint64_t seed = 0; seed < rounds; ++seed) frames += Round(seed).run();
    std::printf("%zu frames, no fault\n", frames);
}
