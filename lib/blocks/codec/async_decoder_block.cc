#include "blocks/codec/async_decoder_block.h"

#include <algorithm>
#include <cfloat>
#include <stdexcept>
#include <string>
#include <utility>

#include "blocks/codec/verdict.h"
#include "blocks/codec/weights.h"
#include "blocks/support/work_guard.h"
#include "codec/bits.h"

namespace sparc {
namespace {

// Keeps the threads busy behind a slow frame, and holds no finished PDU back for long.
constexpr size_t kQueuedFramesPerThread = 8;

// At most 1, so that any scale fits a float. Empty if the metadata has none.
std::vector<float> weights_in(const pmt::pmt_t& metadata, size_t samples) {
    const pmt::pmt_t given = pmt::dict_ref(metadata, pmt::mp("weights"), pmt::PMT_NIL);
    if (pmt::is_null(given)) return {};
    if (!(pmt::is_f32vector(given) || pmt::is_f64vector(given)) || pmt::length(given) != samples)
        throw std::invalid_argument("its weights must be an f32vector or f64vector of " +
                                    std::to_string(samples) + ", one for each sample");
    const auto at = [&](size_t k) -> double {
        return pmt::is_f32vector(given) ? pmt::f32vector_ref(given, k)
                                        : pmt::f64vector_ref(given, k);
    };
    double most = DBL_MIN;
    for (size_t k = 0; k < samples; ++k) {
        if (!is_weight(at(k)))
            throw std::invalid_argument("its weights hold " + std::to_string(at(k)) +
                                        "; give finite weights of 0 or more");
        most = std::max(most, at(k));
    }
    std::vector<float> weights(samples);
    for (size_t k = 0; k < samples; ++k) weights[k] = static_cast<float>(at(k) / most);
    return weights;
}

}  // namespace

AsyncDecoderBlock::AsyncDecoderBlock(std::shared_ptr<const Code> code,
                                     std::shared_ptr<const LiveSettings> settings, size_t threads,
                                     bool drop_failed)
    : AsyncBlock("sparc_async_decoder"),
      code_(std::move(code)),
      drop_failed_(drop_failed),
      own_worker_(make_worker(settings)),
      pool_(
          threads - 1, [&] { return make_worker(settings); },
          1 + kQueuedFramesPerThread * (threads - 1), [] {}) {}

OrderedPool<AsyncDecoderBlock::Job>::Worker AsyncDecoderBlock::make_worker(
    std::shared_ptr<const LiveSettings> settings) const {
    return [live = std::make_shared<LiveDecoder>(code_, settings)](Job& job) {
        Decoder& decoder = live->current();
        job.bits.resize(decoder.code().message_bits());
        zero_erased(job.samples, job.weights);
        job.result =
            decoder.decode({job.samples.data(), job.weights.empty() ? nullptr : job.weights.data()},
                           job.bits.data());
    };
}

bool AsyncDecoderBlock::take(const pmt::pmt_t& metadata, const pmt::pmt_t& data) {
    if (!pmt::is_c32vector(data)) throw std::invalid_argument("the data must be a c32vector");
    size_t size = pmt::length(data);
    const size_t length = code_->length();
    if (size == 0 || size % length != 0) {
        throw std::invalid_argument("it has " + std::to_string(size) +
                                    " samples; send whole frames of " + std::to_string(length));
    }
    const Sample* const samples = pmt::c32vector_elements(data, size);
    const std::vector<float> weights = weights_in(metadata, size);
    for (; taken_ < size; taken_ += length) {
        if (WorkGuard::must_stop()) return false;
        while (pool_.full() || pool_.ready()) collect_oldest();
        const size_t end = taken_ + length;
        Job job{metadata, {samples + taken_, samples + end}, {}, end == size};
        if (!weights.empty()) job.weights.assign(weights.begin() + taken_, weights.begin() + end);
        pool_.push(std::move(job));
        empty_port();
    }
    taken_ = 0;
    return true;
}

void AsyncDecoderBlock::flush() {
    while (!pool_.empty()) collect_oldest();
}

void AsyncDecoderBlock::collect_oldest() {
    while (!pool_.ready() && pool_.help(own_worker_)) continue;
    const Job job = pool_.pop();
    output_.bits.insert(output_.bits.end(), job.bits.begin(), job.bits.end());
    output_.ok &= job.result.ok;
    output_.iterations = std::max(output_.iterations, job.result.iterations);
    output_.snr_db = std::min(output_.snr_db, job.result.snr_db());
    if (!job.last) return;

    const Output output = std::exchange(output_, {});
    const pmt::pmt_t metadata =
        with_verdict(job.metadata, verdict_of(output.ok, output.iterations, output.snr_db));
    if (!output.ok) report("failed", metadata);
    if (!output.ok && drop_failed_) return;

    // Bits past the last whole byte can only be the encoder's fill.
    std::vector<uint8_t> bytes(output.bits.size() / 8);
    pack_bits(output.bits.data(), bytes.size(), bytes.data());
    publish(metadata, pmt::init_u8vector(bytes.size(), bytes));
}

}  // namespace sparc
