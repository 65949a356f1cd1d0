#include "codec/decoder.h"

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
double FrameReport::snr_db() const {
    const double signal = ok || received_power >= 1 ? 1 : received_power - noise_variance;
    return snr_in_db(signal / noise_variance);
}

Decoder::Decoder(std::shared_ptr<const Code> code, const DecoderSettings& settings)
    : code_(std::move(code)), algorithm_(make_algorithm(code_, settings)) {}

FrameReport Decoder::decode(Observation received, uint8_t* bits) {
    algorithm_->reset();
    return resume(received, bits);
}

FrameReport Decoder::resume(Observation received, uint8_t* bits) {
    const float power = algorithm_->receive(received);
    FrameReport report{false, 0, std::isfinite(power) ? power : NAN, power};
    if (could_hold_codeword(power)) {
        const Attempt attempt = algorithm_->run();
        // Taking the decoded codeword away must leave less than was received: just the noise.
        const float left = attempt.accepted ? algorithm_->distance(received.samples) : power;
        const bool ok = left < power;
        report = {ok, attempt.iterations, ok ? left : attempt.noise, power};
    }
    code_->to_bits(algorithm_->symbols(), bits);
    decoded_ = report.ok;
    return report;
}

void Decoder::estimate(Sample* codeword) {
    decoded_ ? algorithm_->modulate(codeword) : algorithm_->estimate(codeword);
}

}  // namespace sparc
