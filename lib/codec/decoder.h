#pragma once

#include "codec/amp/amp.h"
#include "codec/outer/outer_code.h"

namespace sparc {

// From -100 to 100, so that silence and noiseless frames stay finite.
double snr_in_db(double snr);

struct FrameReport {
    bool ok = false;
    int iterations = 0;
    float noise_variance = 0;  // per complex sample; NaN if the samples were not finite
    float received_power = 0;

    // Per sample. Too low for a frame that failed.
    double snr_db() const;
};

// Runs AMP and an outer decoder on one frame at a time. One for each thread.
// Frames must be aligned, with unit gain and zero phase. Bad samples never throw: they give a
// report that is not ok.
class Decoder {
public:
    Decoder(std::shared_ptr<const Code> code, const DecoderSettings& settings);

    // length() samples to message_bits() bits, one a byte. A failed frame gives the best guess.
    FrameReport decode(Observation received, uint8_t* bits);

    // Goes on from where the last call stopped, with a better corrected copy of the same frame.
    FrameReport resume(Observation received, uint8_t* bits);

    // The codeword if the last call was ok. Otherwise a soft codeword that is uncorrelated with
    // the noise, and so fit for estimating gain, phase and timing.
    void estimate(Sample* codeword);

    const Code& code() const { return *code_; }
    size_t memory_bytes() const;

private:
    void start_afresh();
    void converge();
    void run_in_turn();
    void run_interleaved();
    void run_reinforced();
    void pin_accepted();
    bool amp_knows_noise() const;
    void check_against(const Sample* received);

    std::shared_ptr<const Code> code_;
    DecoderSettings settings_;
    std::unique_ptr<OuterDecoder> outer_;
    Amp amp_;
    Decisions decisions_;
    FrameReport report_;
    bool reinforced_ = false;
    AlignedVector<Sample> codeword_, noise_;
};

// tau^2 of each row block, before the first iteration of AMP and after each one.
std::vector<std::vector<float>> noise_trace(std::shared_ptr<const Code> code,
                                            Amp::Schedule schedule, Precision precision,
                                            Observation received, int max_iterations);

}  // namespace sparc
