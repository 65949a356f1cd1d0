#include "blocks/codec/decoder_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <utility>

#include "blocks/support/frame_tags.h"

namespace sparc {
namespace {

// Enough that one slow frame at the head of the queue seldom leaves the other threads idle.
constexpr size_t kQueuedFramesPerThread = 8;

struct Keys {
    const pmt::pmt_t status = pmt::intern("status");
    const pmt::pmt_t ok = pmt::intern("ok");
    const pmt::pmt_t iterations = pmt::intern("iterations");
    const pmt::pmt_t snr_db = pmt::intern("snr_db");
    const pmt::pmt_t frame = pmt::intern("frame");
    const pmt::pmt_t sample = pmt::intern("sample");
    const pmt::pmt_t skipped_samples = pmt::intern("skipped_samples");
};

const Keys& keys() {
    static const Keys keys;
    return keys;
}

}  // namespace

DecoderBlock::DecoderBlock(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                           size_t threads, bool drop_failed)
    : gr::block("sparc_decoder", gr::io_signature::make(1, 1, sizeof(Sample)),
                gr::io_signature::make(1, 1, sizeof(uint8_t))),
      code_(std::move(code)),
      drop_failed_(drop_failed),
      gatherer_(code_->length(), frame_start_key()),
      pool_(make_workers(settings, threads), kQueuedFramesPerThread * threads,
            [this] { scheduler_.wake(); }) {
    set_relative_rate(code_->message_bits(), 8 * code_->length());
    set_tag_propagation_policy(TPP_CUSTOM);
    message_port_register_out(keys().status);
}

std::vector<OrderedPool<DecoderBlock::Frame>::Worker> DecoderBlock::make_workers(
    const DecoderSettings& settings, size_t threads) const {
    std::vector<OrderedPool<Frame>::Worker> workers;
    while (workers.size() < threads) {
        workers.push_back([decoder = std::make_shared<Decoder>(code_, settings),
                           message_bits = code_->message_bits()](Frame& frame) {
            frame.bits.resize(message_bits);
            frame.report = decoder->decode(frame.samples.data(), frame.bits.data());
        });
    }
    return workers;
}

bool DecoderBlock::start() {
    if (scheduler_.attach(*this)) {
        gatherer_.clear();
        samples_read_ = samples_delivered_ = 0;
        pool_.clear();
        packer_ = {};
        outbox_ = {};
        frames_ = 0;
        failed_frames_ = 0;
    }
    return true;
}

void DecoderBlock::forecast(int, gr_vector_int& required) {
    const bool holding = !pool_.empty() || packer_.holds_bits();
    required[0] = outbox_.empty() && !pool_.ready() && !(holding && scheduler_.input_ended());
}

int DecoderBlock::general_work(int room, gr_vector_int& available,
                               gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) {
    const size_t used = gather(static_cast<const Sample*>(inputs[0]), available[0]);
    consume_each(static_cast<int>(used));

    if (outbox_.empty()) {
        const bool ended = scheduler_.input_ended();
        // Wait only when there is nothing else to do, and then for several frames, so that the
        // neighbours are not woken for each.
        const bool stuck = used == 0 && (pool_.full() || ended);
        for (size_t due = stuck ? (pool_.size() + 3) / 4 : 0; due > 0; --due) deliver(pool_.pop());
        while (pool_.ready()) deliver(pool_.pop());
        if (ended && pool_.empty()) packer_.align(0, outbox_);
    }
    return outbox_.send(*this, static_cast<uint8_t*>(outputs[0]), room);
}

// Takes samples while the pool has room for their frames, and returns how many.
size_t DecoderBlock::gather(const Sample* samples, size_t available) {
    size_t used = 0;
    while (used < available && !pool_.full()) {
        used += gatherer_.take(*this, samples + used, available - used, nitems_read(0) + used);
        if (!gatherer_.full()) continue;
        const uint64_t position = samples_read_ + used - code_->length();
        pool_.push({gatherer_.items(), gatherer_.tags(), position, {}, {}});
        gatherer_.clear();
    }
    samples_read_ += used;
    return used;
}

void DecoderBlock::deliver(const Frame& frame) {
    const FrameReport& report = frame.report;
    const std::pair<pmt::pmt_t, pmt::pmt_t> verdict[] = {
        {keys().ok, pmt::from_bool(report.ok)},
        {keys().iterations, pmt::from_long(report.iterations)},
        {keys().snr_db, pmt::from_double(report.snr_db())}};

    for (const auto& tag : frame.tags) {
        // After lost frames, the number tells where in a byte this one began.
        if (tag.key == frame_start_key() && pmt::is_uint64(tag.value)) {
            packer_.align(pmt::to_uint64(tag.value) * code_->message_bits(), outbox_);
        }
    }
    if (report.ok || !drop_failed_) {
        for (const auto& [key, value] : verdict) outbox_.tag(0, key, value);
        for (auto tag : frame.tags) {
            // In a relay, the input carries an earlier decoder's verdict.
            const auto is_tag = [&](const auto& entry) { return entry.first == tag.key; };
            if (tag.key == frame_start_key() ||
                std::any_of(std::begin(verdict), std::end(verdict), is_tag))
                continue;
            tag.offset = (packer_.phase() + bit_of_sample(*code_, tag.offset)) / 8;
            outbox_.tag(tag);
        }
        packer_.pack(frame.bits.data(), frame.bits.size(), outbox_);
    } else {
        packer_.skip(frame.bits.size(), outbox_);
    }

    const uint64_t skipped = frame.position - samples_delivered_;
    samples_delivered_ = frame.position + code_->length();
    pmt::pmt_t status = pmt::make_dict();
    for (const auto& [key, value] : verdict) status = pmt::dict_add(status, key, value);
    status = pmt::dict_add(status, keys().frame, pmt::from_uint64(frames_++));
    status = pmt::dict_add(status, keys().sample, pmt::from_uint64(frame.position));
    status = pmt::dict_add(status, keys().skipped_samples, pmt::from_uint64(skipped));
    failed_frames_ += !report.ok;
    message_port_pub(keys().status, status);
}

}  // namespace sparc
