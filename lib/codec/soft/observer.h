#pragma once

#include "codec/soft/soft_output.h"

namespace sparc {

// Where a decode stands after one iteration.
struct Progress {
    float noise;  // the power of the residual
    float expected_section_errors;
    size_t unsatisfied_checks;  // by each section's likeliest symbol
};

// What a caller wants beside the bits. What is null costs nothing.
struct Outputs {
    SoftOutput soft;
    std::vector<Progress>* trace = nullptr;
};

// Watches the decode of one frame, and changes nothing in it. A frame with weights may be tried
// twice, and if both fail the first try's guess stands.
class Observer {
public:
    Observer(std::shared_ptr<const Code> code, Method method, Outputs outputs)
        : code_(std::move(code)), method_(method), outputs_(outputs) {}

    void iterated(const MessagePassing& decoder);

    // That iteration has found a word that the decoder accepts, and which leaves this much. The
    // beliefs lag behind it, since the decoder stops as soon as it can.
    void converged(float noise);

    // The decoder has got as far as it can without perturbing its beliefs, which spoils them.
    void stalled(const MessagePassing& decoder);

    // It has then found a word that it does not accept, but which is right with this probability.
    void guessed(float probability) {
        if (stalls_ == 1) guess_probability_ = probability;
    }

    // `bits` are the decoder's answer.
    void finished(const MessagePassing& decoder, bool ok, bool saw_codeword, const uint8_t* bits);

private:
    std::shared_ptr<const Code> code_;
    Method method_;
    Outputs outputs_;
    int iterations_ = 0, stalls_ = 0;
    float guess_probability_ = 0;
};

}  // namespace sparc
