#include "blocks/codec/decoder_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "blocks/codec/verdict.h"
#include "blocks/support/frame_tags.h"
#include "blocks/support/work_guard.h"
#include "codec/band_kernels.h"

namespace sparc {
namespace {

// Waking the neighbouring blocks costs about as much as a short frame. So while more frames wait,
// those that are done within this time leave together.
constexpr std::chrono::milliseconds kLongestTurn{1};

// What a thread may decode in that time.
constexpr size_t kSamplesPerTurn = 16384;

// Enough that one slow frame at the head of the queue seldom leaves the other threads idle, nor
// does the block's own thread when it is away. Alone, that thread needs no queue.
size_t queued_frames(const Code& code, size_t threads) {
    return 1 + (threads - 1) * std::max<size_t>(12, kSamplesPerTurn / code.length());
}

// The input must keep all threads busy while the block's own thread decodes.
size_t buffered_samples(const Code& code, size_t threads) {
    constexpr size_t kMost = size_t{1} << 22;
    return std::min(kMost, 2 * threads * std::max(kSamplesPerTurn, code.length()));
}

struct Keys {
    const pmt::pmt_t status = pmt::intern("status");
    const pmt::pmt_t frame = pmt::intern("frame");
    const pmt::pmt_t sample = pmt::intern("sample");
    const pmt::pmt_t skipped_samples = pmt::intern("skipped_samples");
};

const Keys& keys() {
    static const Keys keys;
    return keys;
}

gr::io_signature::sptr inputs_of(bool weighted) {
    return weighted ? gr::io_signature::makev(2, 2, {sizeof(Sample), sizeof(float)})
                    : gr::io_signature::make(1, 1, sizeof(Sample));
}

}  // namespace

DecoderBlock::DecoderBlock(std::shared_ptr<const Code> code,
                           std::shared_ptr<const LiveSettings> settings, size_t threads,
                           bool drop_failed, bool weighted, bool soft)
    : gr::block("sparc_decoder", inputs_of(weighted),
                gr::io_signature::make(1, 1, soft ? sizeof(float) : sizeof(uint8_t))),
      code_(std::move(code)),
      drop_failed_(drop_failed),
      output_(soft),
      aligner_(code_),
      log_(d_logger),
      own_worker_(make_worker(settings)),
      pool_(
          threads - 1, [&] { return make_worker(settings); }, queued_frames(*code_, threads),
          [this] { scheduler_.wake(); }) {
    // GNU Radio gives the input a buffer for two output items at this rate, and has no other way to
    // ask for one. Nothing else here follows the rate, since the block moves its tags itself.
    set_relative_rate(2, buffered_samples(*code_, threads));
    set_tag_propagation_policy(TPP_CUSTOM);
    message_port_register_out(keys().status);
}

OrderedPool<DecoderBlock::Job>::Worker DecoderBlock::make_worker(
    std::shared_ptr<const LiveSettings> settings) const {
    return [live = std::make_shared<LiveDecoder>(code_, settings),
            detector = std::make_shared<CodewordDetector>(code_), soft = output_.soft()](Job& job) {
        const Sample* const samples = job.samples.data();
        if (job.decodable) {
            Decoder& decoder = live->current();
            job.bits.resize(decoder.code().message_bits());
            job.llrs.resize(soft ? job.bits.size() : 0);
            job.result =
                decoder.decode({samples, job.weights.empty() ? nullptr : job.weights.data()},
                               job.bits.data(), {{soft ? job.llrs.data() : nullptr}});
        } else {
            job.result.received_power = mean_power(samples, job.samples.size());
        }
        if (!job.result.ok) attenuate_faded(job.samples, job.weights);
        job.holds_codeword =
            job.result.ok || detector->evidence(samples) > StartSearch::kLeastEvidence;
    };
}

bool DecoderBlock::start() {
    if (scheduler_.attach(*this)) {
        pool_.clear();
        aligner_ = FrameAligner(code_);
        log_ = AlignmentLog(d_logger);
        accounted_ = skips_reported_ = next_number_ = 0;
        output_ = BitOutput(output_.soft());
        frames_ = failed_frames_ = skipped_samples_ = searches_ = 0;
    }
    return true;
}

bool DecoderBlock::stop() {
    log_.skipped_in_all(skipped_samples_);
    return true;
}

void DecoderBlock::forecast(int, gr_vector_int& required) {
    const bool holding = !pool_.empty() || output_.holds_bits() || !aligner_.input_ended();
    const bool needs_input = output_.empty() && !pool_.ready() && !pool_.has_unstarted() &&
                             !(holding && scheduler_.input_ended());
    std::fill(required.begin(), required.end(), needs_input);
}

int DecoderBlock::general_work(int room, gr_vector_int& available,
                               gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) {
    const WorkGuard guard;
    const auto* const samples = static_cast<const Sample*>(inputs[0]);
    const auto* const weights = inputs.size() > 1 ? static_cast<const float*>(inputs[1]) : nullptr;
    const size_t offered = *std::min_element(available.begin(), available.end());
    size_t used = gather(samples, weights, offered);

    if (output_.empty()) {
        const auto turn_ends = std::chrono::steady_clock::now() + kLongestTurn;
        // With the input used up, it is time to fetch more, before the other threads run dry.
        while (pool_.ready() || pool_.help(own_worker_)) {
            conclude_ready();
            used += gather(samples + used, weights ? weights + used : nullptr, offered - used);
            if ((used > 0 && used == offered) || std::chrono::steady_clock::now() > turn_ends)
                break;
        }

        const bool ended = scheduler_.input_ended();
        if (ended) aligner_.end_input();
        // Wait for the other threads only when there is nothing else to do.
        const bool idle = output_.empty() && !pool_.empty() && !pool_.has_unstarted();
        if (idle && used == 0 && (pool_.full() || ended)) conclude(pool_.pop());
        conclude_ready();
        if (ended && pool_.empty()) output_.align(0);
    }
    return output_.send(*this, outputs[0], room);
}

// Consumes samples while the pool has room for their frames, and returns how many.
size_t DecoderBlock::gather(const Sample* samples, const float* weights, size_t available) {
    size_t used = 0;
    std::vector<gr::tag_t> tags;
    while (used < available && !pool_.full()) {
        const size_t count = std::min(available - used, code_->length());
        const uint64_t position = nitems_read(0) + used;
        get_tags_in_range(tags, 0, position, position + count);
        for (auto& tag : tags) tag.offset -= position;
        aligner_.input().append(samples + used, weights ? weights + used : nullptr, count, tags);
        used += count;
        fill_pool();
    }
    if (weights && !warned_of_weights_) {
        const float* const bad = std::find_if_not(weights, weights + used, is_weight);
        if ((warned_of_weights_ = bad != weights + used))
            d_logger->warn("a weight of {} erases its sample; give finite weights of 0 or more",
                           *bad);
    }
    consume_each(static_cast<int>(used));
    return used;
}

void DecoderBlock::fill_pool() {
    while (!pool_.full()) {
        const std::optional<Slot> next = aligner_.place();
        if (!next) return;
        const int64_t end = next->start + code_->length();
        pool_.push({*next, aligner_.decodable(*next), aligner_.input().samples(next->start, end),
                    aligner_.input().weights(next->start, end)});
    }
}

void DecoderBlock::conclude_ready() {
    while (pool_.ready()) conclude(pool_.pop());
    fill_pool();
}

// Delivers the oldest frame, throws it away, or has it decoded anew at its true start.
void DecoderBlock::conclude(const Job& job) {
    const Slot& slot = job.slot;
    const FrameResult& result = job.result;
    const auto shift = aligner_.review(slot, job.holds_codeword, result.received_power);
    searches_ = aligner_.searches();
    if (shift) {
        log_.moved(aligner_, slot.start, *shift);
        pool_.clear();
        return;
    }
    if (slot.extent == Slot::kCutByEnd && !result.ok) return;
    skip_to(slot.start);
    if (slot.extent == Slot::kCutByTag) return;
    log_.outcome(result.ok, result.received_power);
    deliver(job);
}

void DecoderBlock::skip_to(int64_t position) {
    if (position <= accounted_) return;
    skipped_samples_ += position - std::exchange(accounted_, position);
    log_.skipped(skipped_samples_);
}

void DecoderBlock::deliver(const Job& job) {
    const Slot& slot = job.slot;
    const Verdict verdict = verdict_of(job.result.ok, job.result.iterations, job.result.snr_db());
    accounted_ = slot.start + code_->length();

    // After lost frames, the number tells where in a byte this one began.
    const auto sent_number = aligner_.frame_number(slot);
    if (sent_number) output_.align(*sent_number * code_->message_bits());
    const std::vector<gr::tag_t> tags = aligner_.take_tags(slot);
    if (job.result.ok || !drop_failed_) {
        for (const auto& [key, value] : verdict) output_.tag(make_tag(0, key, value));
        const uint64_t number = sent_number.value_or(frames_);
        if (number != std::exchange(next_number_, number + 1))
            output_.tag(make_tag(0, pmt::mp("after_gap"), pmt::from_uint64(number)));
        for (auto tag : tags) {
            // In a relay, the input carries an earlier decoder's verdict.
            const auto is_tag = [&](const auto& entry) { return entry.first == tag.key; };
            if (std::any_of(verdict.begin(), verdict.end(), is_tag)) continue;
            tag.offset = bit_of_sample(*code_, tag.offset);
            output_.tag(tag);
        }
        output_.write(job.bits, job.llrs);
    } else {
        output_.skip(job.bits.size());
    }

    failed_frames_ += !job.result.ok;  // before frames_, so that it is never taken for good
    const uint64_t skipped = skipped_samples_ - skips_reported_;
    skips_reported_ += skipped;
    const uint64_t frame = frames_++;
    if (pmt::is_null(message_subscribers(keys().status))) return;
    pmt::pmt_t status = with_verdict(pmt::make_dict(), verdict);
    status = pmt::dict_add(status, keys().frame, pmt::from_uint64(frame));
    status =
        pmt::dict_add(status, keys().sample, pmt::from_uint64(std::max<int64_t>(0, slot.start)));
    status = pmt::dict_add(status, keys().skipped_samples, pmt::from_uint64(skipped));
    message_port_pub(keys().status, status);
}

}  // namespace sparc
