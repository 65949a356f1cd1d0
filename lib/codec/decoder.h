#pragma once

#include "codec/amp.h"
#include "codec/encoder.h"
#include "codec/outer/outer_decoder.h"

namespace sparc {

enum class Method { kAmp, kBitList, kSectionList };

struct DecoderSettings {
    Method method = Method::kAmp;
    size_t list_size = 64;
    bool again = false;  // the paper's "AMP again", for bit_list
    int max_iterations = 200;
};

struct FrameReport {
    bool ok = false;
    int iterations = 0;
    float noise_variance = 0;  // per complex sample; NaN if the samples were not finite
};

// Runs AMP and an outer decoder on one frame at a time. One for each thread.
// Frames must be aligned, with unit gain and zero phase. Bad samples never throw: they give a
// report that is not ok.
class Decoder {
public:
    Decoder(std::shared_ptr<const Code> code, const DecoderSettings& settings);

    // length() samples to message_bits() bits, one a byte. A failed frame gives the best guess.
    FrameReport decode(const Sample* received, uint8_t* bits);
    FrameReport decode(const Sample* received, uint8_t* bits, int max_iterations);

    // Goes on from where the last call stopped, with a better corrected copy of the same frame.
    FrameReport resume(const Sample* received, uint8_t* bits, int max_iterations);

    // The codeword if the last call was ok. Otherwise a soft codeword that is uncorrelated with
    // the noise, and so fit for estimating gain, phase and timing.
    void estimate(Sample* codeword) const;

    const Code& code() const { return *code_; }
    size_t memory_bytes() const;

private:
    void reset();
    void converge(float received_power, int max_iterations);
    void run_in_turn(float received_power, int max_iterations);
    void run_interleaved(float received_power, int max_iterations);
    void pin_settled();
    void check_against(const Sample* received, float received_power);

    std::shared_ptr<const Code> code_;
    DecoderSettings settings_;
    Amp amp_;
    Encoder encoder_;
    std::unique_ptr<OuterDecoder> outer_;
    Decisions decisions_;
    FrameReport report_;
    AlignedVector<Sample> codeword_;
    bool fresh_ = true;  // nothing to forget
};

// tau^2 of each row block, before the first iteration of the paper's AMP and after each one.
std::vector<std::vector<float>> noise_trace(std::shared_ptr<const Code> code,
                                            const Sample* received, int max_iterations);

}  // namespace sparc
