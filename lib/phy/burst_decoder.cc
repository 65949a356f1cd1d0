#include "phy/burst_decoder.h"

#include <cmath>
#include <utility>

namespace sparc {
namespace {

// Refining stops once a round takes less than this share off the decoder's noise.
constexpr float kLeastProgress = 0.002f;

// Shannon's limit for the code's rate, less a margin for the error of the SNR estimate.
double hopeless_snr_db(const Code& code) {
    return 10 * std::log10(std::exp2(double(code.message_bits()) / code.length()) - 1) - 1;
}

}  // namespace

BurstDecoder::BurstDecoder(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                           Synchroniser synchroniser, int refinements)
    : decoder_(code, settings),
      synchroniser_(std::move(synchroniser)),
      refinements_(refinements),
      hopeless_snr_db_(hopeless_snr_db(*code)),
      bits_(code->message_bits()),
      soft_codeword_(code->length()) {}

DecodedBurst BurstDecoder::decode(Burst burst) {
    synchroniser_.acquire(std::move(burst));
    FrameReport report = decoder_.decode(synchroniser_.codeword().data(), bits_.data());
    std::optional<Frame> frame = open_decoded_frame();
    int iterations = report.iterations;

    bool promising = synchroniser_.reception().snr_db > hopeless_snr_db_;
    for (int round = 0; round < refinements_ && promising && !frame; ++round) {
        decoder_.estimate(soft_codeword_.data());
        synchroniser_.refine(soft_codeword_);
        const Sample* codeword = synchroniser_.codeword().data();

        // A decoder that accepted a wrong frame would only hold on to it, so it starts afresh.
        const float noise_before = report.noise_variance;
        report = report.ok ? decoder_.decode(codeword, bits_.data())
                           : decoder_.resume(codeword, bits_.data());
        frame = open_decoded_frame();
        iterations += report.iterations;
        promising = report.noise_variance < (1 - kLeastProgress) * noise_before;
    }

    Reception reception = synchroniser_.reception();
    reception.iterations = iterations;
    if (frame) reception.snr_db = -10 * std::log10(report.noise_variance);
    return {std::move(frame), reception};
}

// The CRC-32 alone decides: the decoder's own verdict may be wrong either way.
std::optional<Frame> BurstDecoder::open_decoded_frame() const {
    Bytes bytes(bits_.size() / 8);
    for (size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        bytes[bit / 8] |= bits_[bit] << (7 - bit % 8);
    }
    return open_frame(std::move(bytes));
}

}  // namespace sparc
