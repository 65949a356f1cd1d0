#include "codec/soft/observer.h"

namespace sparc {

void Observer::iterated(const MessagePassing& decoder) {
    ++iterations_;
    if (!outputs_.trace) return;
    std::vector<float> posterior(code_->geometry().symbols());
    std::vector<Symbol> word(code_->geometry().sections);
    float errors = 0;
    for (size_t section = 0; section < word.size(); ++section) {
        word[section] = read_posterior(decoder, section, posterior);
        errors += 1 - posterior[word[section]];
    }
    outputs_.trace->push_back(
        {decoder.noise(), errors, code_->outer().unsatisfied_checks(word.data())});
}

void Observer::converged(float noise) {
    if (!outputs_.trace) return;
    outputs_.trace->back().noise = noise;
    outputs_.trace->back().expected_section_errors = 0;
}

void Observer::stalled(const MessagePassing& decoder) {
    if (++stalls_ > 1 || !outputs_.soft.llrs) return;
    const Refusal refusal = !code_->has_checks()      ? Refusal::kNothing
                            : method_ == Method::kAmp ? Refusal::kSomeAreWrong
                                                      : Refusal::kTooManyToCorrect;
    outputs_.soft.write_beliefs(*code_, decoder, iterations_, refusal);
}

void Observer::finished(const MessagePassing& decoder, bool ok, bool saw_codeword,
                        const uint8_t* bits) {
    const SoftOutput& soft = outputs_.soft;
    if (!soft.llrs) return;
    if (ok && code_->has_checks()) return soft.write_accepted(code_, bits);
    if (ok)
        soft.write_beliefs(*code_, decoder, iterations_, Refusal::kNothing);
    else if (stalls_ == 0 || !saw_codeword)
        soft.write_priors(*code_);
    else if (guess_probability_ > 0)
        soft.mix_in(code_, bits, guess_probability_);
    soft.restore_known(*code_);
}

}  // namespace sparc
