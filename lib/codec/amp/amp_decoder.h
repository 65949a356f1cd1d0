#pragma once

#include "codec/amp/amp.h"
#include "codec/amp/amp_code.h"
#include "codec/message_passing.h"

namespace sparc {

// Runs AMP and an outer decoder, in turn or interleaved as the outer decoder wishes.
class AmpDecoder final : public MessagePassing {
public:
    AmpDecoder(const AmpCode& code, const DecoderSettings& settings);

    void reset() override;
    float receive(Observation received) override;
    Attempt run(Observer* observer) override;
    float noise() const override { return amp_.noise(); }
    void posterior(size_t section, float* probabilities) const override;
    const Symbol* symbols() const override { return decisions_.symbols.data(); }
    float distance(const Sample* received) override;
    void modulate(Sample* codeword) override { amp_.modulate(symbols(), codeword); }
    void mean_codeword(const float* beta, Sample* codeword) const override {
        code_.matrix().multiply(beta, codeword);
    }
    void estimate(Sample* codeword) override;
    size_t memory_bytes() const override;

private:
    void converge();
    void run_in_turn();
    void run_interleaved();
    void run_reinforced();
    void decide(AmpStatus status);
    void iterated();
    void pin_accepted();
    bool amp_knows_noise() const;
    float power_apart(const Sample* received);

    const AmpCode& code_;
    DecoderSettings settings_;
    std::unique_ptr<OuterDecoder> outer_;
    Amp amp_;
    Decisions decisions_;
    Attempt attempt_;
    Observer* observer_ = nullptr;
    float received_power_ = 0;
    bool reinforced_ = false;
    AlignedVector<Sample> codeword_, difference_;
};

}  // namespace sparc
