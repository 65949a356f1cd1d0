#include "phy/mac/reassembler.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "phy/mac/same_sender.h"

namespace sparc {
namespace {

// These bound the memory. The last is frames of other PDUs, after which one is given up.
constexpr size_t kMostUnfinished = 32, kMostAlike = 8, kMostIdle = 256;
constexpr size_t kMostListBytes = 1 << 20;  // in its pieces, whose number no header states

// Bursts, by which a frame may come out of a collision after later ones.
constexpr int64_t kMostLate = 6;

// How unlike one sender's two frames are, if they are `apart` in their PDU.
double unlikeness(const Reception& earlier, const Reception& later, double apart) {
    const double early =
        later.sample - earlier.sample - apart * (apart > 0 ? earlier : later).length;
    constexpr double kSlack = 64;  // samples
    return std::min(std::abs(early) / kSlack, 100.0) +
           std::min(std::abs(later.frequency_offset - earlier.frequency_offset) / kOscillatorDrift,
                    100.0);
}

// Gives each PDU of a list an event like the list's own.
void unpack(LinkEvent event, Reassembler::Events& events) {
    std::optional<std::vector<Bytes>> pdus = open_list(std::exchange(event.pdu, {}));
    if (!pdus) return events.push_back({LinkEvent::kFailed, event.reception});
    for (Bytes& pdu : *pdus) events.emplace_back(event).pdu = std::move(pdu);
}

}  // namespace

Reassembler::Events Reassembler::push(const std::optional<Frame>& frame,
                                      const Reception& reception) {
    if (!frame) return {fail(reception)};
    const bool repeated = doubles_.has_counted(*frame);
    if (doubles_.is_double(*frame, reception)) {
        ++dropped_;
        return {};
    }
    ++good_frames_;
    const Header& header = frame->header;
    if (header.version != kPduVersion && header.version != kListVersion) {
        LinkEvent event{LinkEvent::kUnsupported, reception};
        event.version = header.version;
        return {event};
    }
    const size_t frames = header.version == kListVersion
                              ? most_frames_for(header.pdu_bytes)
                              : frames_for(header.pdu_bytes, frame->payload.size());
    if (header.piece >= frames) return {fail(reception)};

    Events events, joined;
    gaps_.push(header.sequence, repeated, reception, events);
    const auto own = pdu_of(*frame, frames);
    add(*own, *frame, reception, joined);
    if (own->pieces.empty()) unfinished_.erase(own);

    for (auto pdu = unfinished_.begin(); pdu != unfinished_.end();) {
        const bool over = pdu->idle++ > kMostIdle || unfinished_.size() > kMostUnfinished ||
                          is_abandoned(*pdu, header, reception);
        if (over) give_up(std::move(*pdu), events);
        pdu = over ? unfinished_.erase(pdu) : std::next(pdu);
    }
    events.insert(events.end(), joined.begin(), joined.end());
    return events;
}

// Its place among the unfinished ones, which is made if need be.
std::deque<Reassembler::Unfinished>::iterator Reassembler::pdu_of(const Frame& frame,
                                                                  size_t frames) {
    const Header& header = frame.header;
    const uint32_t sequence = sequence_less(header.sequence, header.piece);
    const size_t payload = header.version == kListVersion ? 0 : frame.payload.size();
    const auto is_own = [&](const Unfinished& pdu) {
        return pdu.sequence == sequence && pdu.pdu_bytes == header.pdu_bytes &&
               pdu.frame_payload == payload;
    };
    const auto own = std::find_if(unfinished_.begin(), unfinished_.end(), is_own);
    if (own != unfinished_.end()) return own;
    Unfinished pdu{sequence, header.pdu_bytes, payload, frames};
    if (const auto old = std::find_if(given_up_.begin(), given_up_.end(), is_own);
        old != given_up_.end()) {
        pdu = std::move(*old);
        given_up_.erase(old);
    }
    return unfinished_.insert(own, std::move(pdu));
}

void Reassembler::add(Unfinished& pdu, const Frame& frame, const Reception& reception,
                      Events& events) {
    const size_t piece = frame.header.piece;
    pdu.idle = 0;
    pdu.collided |= reception.overlaps > 0;
    if (pdu.is_list() && pdu.bytes > kMostListBytes) pdu.pieces.clear(), pdu.bytes = 0;
    std::vector<Piece>& alike = pdu.pieces[piece];
    if (alike.size() == kMostAlike) {
        pdu.bytes -= alike.front().payload.size();
        alike.erase(alike.begin());
    }
    alike.push_back({frame.payload, reception});
    pdu.bytes += frame.payload.size();
    if (pdu.is_list()) pdu.frames = pdu.pieces.rbegin()->first + 1;
    if (const size_t frames = frames_if_whole(pdu); piece < frames)
        join(pdu, frames, piece, events);
}

// By the newest of each piece; 0 if one is lacking.
size_t Reassembler::frames_if_whole(const Unfinished& pdu) {
    if (pdu.bytes < pdu.pdu_bytes) return 0;
    size_t frames = 0, bytes = 0;
    for (const auto& [number, alike] : pdu.pieces) {
        if (number != frames++) break;
        bytes += alike.back().payload.size();
        if (holds_all(pdu.pdu_bytes, frames, bytes)) return frames;
    }
    return 0;
}

// Without a collision a sender's frames come in order, so none follows its PDU's last.
bool Reassembler::is_abandoned(const Unfinished& pdu, const Header& header,
                               const Reception& reception) {
    if (reception.overlaps > 0) return false;  // a long collider may still hold a frame back
    const auto& [number, alike] = *pdu.pieces.rbegin();
    const uint32_t ahead = sequence_less(header.sequence, pdu.sequence);
    const Reception& last = alike.back().reception;
    const int64_t due = last.sample + (pdu.frames - number) * last.length;
    if (last.length > 0 && ahead >= pdu.frames &&
        reception.sample > due + kMostLate * std::max(last.length, reception.length))
        return true;
    const bool same = same_oscillator(reception.frequency_offset, last.frequency_offset);
    return !pdu.collided && alike.size() == 1 &&
           ((!pdu.is_list() && number + 1 == pdu.frames) ||
            (same && ahead >= pdu.frames && ahead < pdu.frames + kMostIdle));
}

// Takes the newest of `piece`, and from it on in both directions the likeliest neighbour.
void Reassembler::join(Unfinished& pdu, size_t frames, size_t piece, Events& events) {
    std::vector<std::vector<Piece>::iterator> chosen(frames);
    chosen[piece] = pdu.pieces[piece].end() - 1;
    const auto choose = [&](size_t number, size_t beside) {
        const auto cost = [&](const Piece& each) {
            return unlikeness(chosen[beside]->reception, each.reception, double(number) - beside);
        };
        std::vector<Piece>& alike = pdu.pieces[number];
        chosen[number] =
            std::min_element(alike.rbegin(), alike.rend(),
                             [&](const Piece& a, const Piece& b) { return cost(a) < cost(b); })
                .base() -
            1;
    };
    for (size_t number = piece; number-- > 0;) choose(number, number + 1);
    for (size_t number = piece + 1; number < frames; ++number) choose(number, number - 1);

    LinkEvent event{LinkEvent::kPacket, chosen[0]->reception, pdu.sequence, frames};
    event.reception.iterations = 0;
    Bytes payloads;
    for (const auto& each : chosen) {
        payloads.insert(payloads.end(), each->payload.begin(), each->payload.end());
        event.reception.iterations += each->reception.iterations;
        event.reception.overlaps = std::max(event.reception.overlaps, each->reception.overlaps);
    }
    std::optional<Bytes> whole = open_pdu(std::move(payloads), pdu.pdu_bytes, frames);
    if (!whole) return;
    event.pdu = std::move(*whole);
    if (pdu.is_list())
        unpack(std::move(event), events);
    else
        events.push_back(std::move(event));
    for (size_t number = 0; number < frames; ++number) {
        pdu.bytes -= chosen[number]->payload.size();
        pdu.pieces[number].erase(chosen[number]);
        if (pdu.pieces[number].empty()) pdu.pieces.erase(number);
    }
}

// An echo may bring what it lacks. Pieces with random numbers are kept for that. Others could be
// mixed up with a later sender's, so there the echo has to bring them all again.
void Reassembler::give_up(Unfinished pdu, Events& events) {
    if (!std::exchange(pdu.reported, true))
        events.push_back({LinkEvent::kIncomplete, pdu.pieces.begin()->second.front().reception,
                          pdu.sequence, pdu.frames});
    if (!is_random(pdu.sequence)) return doubles_.forget(pdu.sequence, pdu.frames);
    given_up_.push_back(std::move(pdu));
    if (given_up_.size() > kMostUnfinished) given_up_.pop_front();
}

LinkEvent Reassembler::fail(const Reception& reception) {
    gaps_.note_lost_bursts(1);
    return {LinkEvent::kFailed, reception};
}

Reassembler::Events Reassembler::finish() {
    Events events;
    for (Unfinished& pdu : std::exchange(unfinished_, {})) give_up(std::move(pdu), events);
    gaps_.finish(events);
    return events;
}

}  // namespace sparc
