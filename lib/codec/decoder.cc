#include "codec/decoder.h"

#include <algorithm>

#include "codec/amp/amp_decoder.h"
#include "codec/orthogonal/oamp_decoder.h"

namespace sparc {

namespace {

std::unique_ptr<MessagePassing> make_algorithm(std::shared_ptr<const Code> code,
                                               const DecoderSettings& settings) {
    if (code->matrix().orthonormal_blocks()) return std::make_unique<OampDecoder>(code, settings);
    return std::make_unique<AmpDecoder>(code, settings);
}

// Outside this range no codeword of unit power is present, and floats could overflow.
bool could_hold_codeword(float power) {
    return power > 1e-3f && power < 1e12f;
}

}  // namespace

double snr_in_db(double snr) {
    constexpr double kLimit = 1e10;
    return 10 * std::log10(snr > 1 / kLimit ? std::min(snr, kLimit) : 1 / kLimit);
}

// A frame that failed may have held no codeword, and one below unit power cannot have. There,
// only what AMP took out of it counts as signal.
double FrameResult::snr_db() const {
    const double signal = ok || received_power >= 1 ? 1 : received_power - noise_variance;
    return snr_in_db(signal / noise_variance);
}

Decoder::Decoder(std::shared_ptr<const Code> code, const DecoderSettings& settings)
    : code_(std::move(code)), algorithm_(make_algorithm(code_, settings)) {}

FrameResult Decoder::decode(Observation received, uint8_t* bits, Outputs outputs) {
    if (!outputs.soft.llrs && !outputs.trace) return try_weights(received, bits, nullptr);
    Observer observer(code_, outputs);
    const FrameResult result = try_weights(received, bits, &observer);
    observer.finished(*algorithm_, result.ok, bits, received.priors);
    return result;
}

FrameResult Decoder::try_weights(Observation received, uint8_t* bits, Observer* observer) {
    FrameResult result = decode_once(received, bits, observer);
    if (result.ok || !received.weights) return result;

    const float *weights = received.weights,
                most = *std::max_element(weights, weights + code_->length());
    std::vector<float> even(code_->length());
    std::transform(weights, weights + even.size(), even.begin(),
                   [=](float w) { return w > 0 ? most : 0; });
    if (std::equal(even.begin(), even.end(), weights)) return result;

    const bool erasures = std::count(even.begin(), even.end(), 0.0f) > 0;
    std::vector<uint8_t> other_bits(code_->message_bits());
    received.weights = erasures ? even.data() : nullptr;
    FrameResult other = decode_once(received, other_bits.data(), observer);
    other.iterations = result.iterations += other.iterations;
    if (other.ok) std::copy(other_bits.begin(), other_bits.end(), bits);
    return other.ok ? other : result;
}

FrameResult Decoder::decode_once(Observation received, uint8_t* bits, Observer* observer) {
    algorithm_->reset();
    return resume(received, bits, observer);
}

FrameResult Decoder::resume(Observation received, uint8_t* bits, Observer* observer) {
    const float power = algorithm_->receive(received);
    FrameResult result{false, 0, std::isfinite(power) ? power : NAN, power};
    if (could_hold_codeword(power)) {
        const Attempt attempt = algorithm_->run(observer);
        // Taking the decoded codeword away must leave less than was received: just the noise.
        const float left = attempt.accepted ? algorithm_->distance(received.samples) : power;
        const bool ok = left < power;
        result = {ok, attempt.iterations, ok ? left : attempt.noise, power};
    }
    code_->to_bits(algorithm_->symbols(), bits);
    decoded_ = result.ok;
    return result;
}

void Decoder::estimate(Sample* codeword) {
    decoded_ ? algorithm_->modulate(codeword) : algorithm_->estimate(codeword);
}

}  // namespace sparc
