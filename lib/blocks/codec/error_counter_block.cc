#include "blocks/codec/error_counter_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <utility>

#include "blocks/support/work_guard.h"

namespace sparc {
namespace {

constexpr int kSent = 0, kDecoded = 1;
constexpr size_t kMostKept = 64 << 20;  // bytes

}  // namespace

ErrorCounterBlock::ErrorCounterBlock(size_t frame_bits, size_t points)
    : gr::block("sparc_error_counter", gr::io_signature::make(2, 2, sizeof(uint8_t)),
                gr::io_signature::make(0, 1, points * sizeof(float))),
      frame_bits_(frame_bits),
      totals_(points) {
    set_tag_propagation_policy(TPP_DONT);
    message_port_register_out(pmt::mp("status"));
}

std::map<std::string, uint64_t> ErrorCounterBlock::counts() const {
    std::lock_guard lock(mutex_);
    std::map<std::string, uint64_t> counts;
    for (const Totals& each : totals_) {
        counts["frames"] += each.frames;
        counts["frame_errors"] += each.frame_errors;
        counts["bits"] += each.bits;
        counts["bit_errors"] += each.bit_errors;
    }
    return counts;
}

bool ErrorCounterBlock::start() {
    if (scheduler_.attach(*this)) {
        std::lock_guard lock(mutex_);
        std::fill(totals_.begin(), totals_.end(), Totals{});
        sent_.clear();
        position_ = resume_at_ = point_ = 0;
        frame_ = {};
    }
    if (nitems_read(kSent) == 0) held_ = 0;
    return true;
}

void ErrorCounterBlock::forecast(int, gr_vector_int& required) {
    const auto input = detail()->input(kSent);
    gr::thread::scoped_lock lock(*input->mutex());
    const bool can_keep = sent_.size() < kMostKept && size_t(input->items_available()) > held_;
    const bool needs_sent = can_keep || sent_.empty();
    required[kSent] = needs_sent ? held_ + 1 : 0;
    required[kDecoded] = !needs_sent;
}

int ErrorCounterBlock::general_work(int room, gr_vector_int& available,
                                    gr_vector_const_void_star& inputs,
                                    gr_vector_void_star& outputs) {
    const WorkGuard guard;
    keep_sent(static_cast<const uint8_t*>(inputs[kSent]), available[kSent]);

    const auto* const decoded = static_cast<const uint8_t*>(inputs[kDecoded]);
    const uint64_t first = nitems_read(kDecoded);
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, kDecoded, first, first + available[kDecoded]);
    auto tag = tags.begin();
    int used = 0, rounds = 0;
    while (used < available[kDecoded] && !sent_.empty() && rounds < room) {
        for (; tag != tags.end() && tag->offset <= first + used; ++tag) read_tag(*tag);
        const bool dropped = position_++ < resume_at_;
        const bool round_ended = compare(dropped ? 0 : sent_.front() ^ decoded[used++], dropped);
        sent_.pop_front();
        if (!round_ended || outputs.empty()) continue;
        float* rate = static_cast<float*>(outputs[0]) + rounds++ * totals_.size();
        for (const Totals& each : totals_)
            *rate++ = each.bits ? static_cast<double>(each.bit_errors) / each.bits : 0;
    }
    consume(kDecoded, used);
    return rounds;
}

// The scheduler ends a sink once either input is used up, so the last byte stays unconsumed.
void ErrorCounterBlock::keep_sent(const uint8_t* bytes, size_t available) {
    if (available <= held_ || sent_.size() >= kMostKept) return;
    sent_.insert(sent_.end(), bytes + held_, bytes + available);
    held_ = 1;
    consume(kSent, available - held_);
}

void ErrorCounterBlock::read_tag(const gr::tag_t& tag) {
    if (tag.key == pmt::mp("after_gap") && pmt::is_uint64(tag.value))
        resume_at_ = pmt::to_uint64(tag.value) * frame_bits_ / 8;
    if (tag.key == pmt::mp("snr_db") || tag.key == pmt::mp("iterations"))
        verdict_ = pmt::dict_add(verdict_, tag.key, tag.value);
}

// Takes one byte's wrong bits. Like conclude(), it returns whether a round has ended.
bool ErrorCounterBlock::compare(uint8_t wrong, bool dropped) {
    bool round_ended = false;
    for (int bit = 7; bit >= 0; --bit) {
        if (frame_.bits == 0 && !dropped) frame_.status = verdict_;
        frame_.errors += wrong >> bit & 1;
        frame_.dropped |= dropped;
        if (++frame_.bits == frame_bits_) round_ended = conclude(std::exchange(frame_, {}));
    }
    return round_ended;
}

bool ErrorCounterBlock::conclude(Frame frame) {
    if (frame.dropped) frame.bits = frame.errors = 0;
    const bool ok = !frame.dropped && frame.errors == 0;
    {
        std::lock_guard lock(mutex_);
        Totals& totals = totals_[point_];
        ++totals.frames;
        totals.frame_errors += !ok;
        totals.bits += frame.bits;
        totals.bit_errors += frame.errors;
    }
    pmt::pmt_t status = pmt::dict_add(frame.status, pmt::mp("ok"), pmt::from_bool(ok));
    status = pmt::dict_add(status, pmt::mp("bits"), pmt::from_long(frame.bits));
    status = pmt::dict_add(status, pmt::mp("bit_errors"), pmt::from_long(frame.errors));
    message_port_pub(pmt::mp("status"), status);
    point_ = (point_ + 1) % totals_.size();
    return point_ == 0;
}

}  // namespace sparc
