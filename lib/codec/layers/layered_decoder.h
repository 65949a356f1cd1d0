#pragma once

#include <optional>

#include "codec/layers/inversion.h"
#include "codec/layers/list_search.h"
#include "codec/layers/nearest_word.h"
#include "codec/layers/turbo_loop.h"
#include "codec/message_passing.h"
#include "codec/soft/bit_priors.h"

namespace sparc {

// Runs the demodulator and belief propagation in turn, until a word passes the checks and the CRC.
// After a stall it searches a list of nearby words, perturbs the frame with noise, and repeats.
class LayeredDecoder final : public MessagePassing {
public:
    LayeredDecoder(const LayeredCode& code, const DecoderSettings& settings);

    void reset() override;
    float receive(Observation received) override;
    Attempt run(Observer* observer) override;
    float noise() const override { return demodulator_.noise(); }
    void posterior(size_t section, float* probabilities) const override {
        loop_.beliefs().beliefs(section, probabilities);
    }
    const Symbol* symbols() const override { return loop_.symbols().data(); }
    float distance(const Sample* received) override;
    void modulate(Sample* codeword) override { demodulator_.modulate(symbols(), codeword); }
    void mean_codeword(const float* beta, Sample* codeword) const override {
        demodulator_.mean_codeword(beta, codeword);
    }
    void estimate(Sample* codeword) override;
    size_t memory_bytes() const override;

private:
    bool converge(float extrinsic, int most_iterations);
    bool propagates() const { return settings_.method != Method::kAmp; }
    bool lists_surely() const {
        return propagates() && settings_.list_size && outer_.has_strong_crc();
    }
    bool confident() const;
    float explained() const;
    bool beyond_capacity() const;
    bool hopeless();
    bool possible() const;
    float unknown_bits(const Symbol* word) const;
    bool beats_list();
    bool post_process();
    void restart_nearest();
    size_t perturbations() const;
    void perturb(float dither, uint64_t seed);
    void search();
    void consider(const Symbol* word);

    const LayeredCode& code_;
    const LiftedLdpc& outer_;
    DecoderSettings settings_;
    TurboLoop loop_;
    Demodulator& demodulator_;
    ListSearch list_;
    InversionTest inversion_;
    NearestWord nearest_;
    std::optional<BitPriors> priors_;
    Observer* observer_ = nullptr;
    float received_power_ = 0, least_residual_ = 0;
    float entropy_ = 0;  // of the message in bits, given its priors
    int iterations_ = 0;
    bool converged_ = false;  // on symbols(), so that the residual is the channel's noise
    bool perturbed_ = false;  // so that only soft_codeword_ can be trusted
    AlignedVector<Sample> soft_codeword_;
};

}  // namespace sparc
