#include "codec/soft/soft_output.h"

#include <algorithm>
#include <numeric>

#include "codec/encoder.h"
#include "codec/soft/section_bits.h"

namespace sparc {

namespace {

// An accepted frame is wrong about once in 10,000, and then in a few bits of some thousands.
constexpr float kAcceptedLlr = 16;

// The beliefs do not know that the frame failed, and frames fail when more sections are wrong than
// was to be expected: by this many standard deviations, in simulations of the presets.
constexpr float kFailureDeviations = 1.5f;

constexpr int kMostDrifting = 45;  // iterations, after which overconfidence grows no more

float probability_of_one(float llr) {
    return 1 / (1 + std::exp(llr));
}

float expected_errors(const float* llrs, size_t count) {
    return std::accumulate(llrs, llrs + count, 0.0f, [](float sum, float llr) {
        return sum + probability_of_one(std::min(std::abs(llr), kLargestLlr));
    });
}

// Scales down what the LLRs add to the priors, until they expect more errors: `bias` times as many
// because only failed frames are seen here, and `excess` times for the decoder's overconfidence.
void temper(float* llrs, const float* priors, size_t count, float bias, float excess) {
    const auto scaled = [&](size_t bit, float scale) {
        return scale * llrs[bit] + (priors ? (1 - scale) * priors[bit] : 0);
    };
    const auto errors_at = [&](float scale) {
        double errors = 0;
        for (size_t bit = 0; bit < count; ++bit)
            errors += probability_of_one(std::abs(scaled(bit, scale)));
        return errors;
    };
    // Where the samples say little, a failure implies no unusual noise, and that little must stay.
    constexpr double kMostUndone = 0.1;
    const double errors = errors_at(1);
    const double wanted =
        std::min(bias * excess * errors, errors + kMostUndone * excess * (errors_at(0) - errors));
    float scale = 1;
    for (float step = 0.5f; step > 0.005f; step /= 2)
        if (errors_at(scale - step) < wanted) scale -= step;
    for (size_t bit = 0; bit < count; ++bit) llrs[bit] = scaled(bit, scale);
}

}  // namespace

Symbol read_posterior(const MessagePassing& decoder, size_t section,
                      std::vector<float>& posterior) {
    decoder.posterior(section, posterior.data());
    const float total = std::reduce(posterior.begin(), posterior.end());
    // If the decoder has overflowed, it knows nothing.
    for (float& each : posterior)
        each = std::isnormal(total) ? each / total : 1.0f / posterior.size();
    return static_cast<Symbol>(std::max_element(posterior.begin(), posterior.end()) -
                               posterior.begin());
}

void SoftOutput::write_beliefs(const Code& code, const MessagePassing& decoder, int iterations,
                               Refusal refusal) const {
    const Geometry& geometry = code.geometry();
    const size_t bits = geometry.section_bits();
    std::vector<float> posterior(geometry.symbols()), section_llrs(geometry.sections * bits);
    AlignedVector<float> beta(codeword ? geometry.reals() : 0);
    float errors = 0, variance = 0;  // of the number of wrong sections
    double all_right = 1;
    for (size_t section = 0; section < geometry.sections; ++section) {
        const float right = posterior[read_posterior(decoder, section, posterior)];
        errors += 1 - right;
        variance += right * (1 - right);
        all_right *= right;
        if (codeword)
            geometry.mean(posterior.data(), code.amplitudes()[section],
                          &beta[section * geometry.section_reals()]);
        bit_llrs(posterior.data(), bits, &section_llrs[section * bits]);
    }
    code.to_message_llrs(section_llrs.data(), llrs);
    float bias = 1;
    if (errors > 0 && refusal == Refusal::kSomeAreWrong) bias /= 1 - all_right;
    if (errors > 0 && refusal == Refusal::kTooManyToCorrect)
        bias += kFailureDeviations * std::sqrt(variance) / errors;
    float excess = 1 + code.matrix().overconfidence() * std::min(iterations, kMostDrifting);
    if (priors && refusal == Refusal::kTooManyToCorrect)
        excess += code.outer().excess_errors_with_priors() /
                  std::sqrt(expected_errors(llrs, code.message_bits()));
    if (bias * excess > 1) temper(llrs, priors, code.message_bits(), bias, excess);
    if (codeword) decoder.mean_codeword(beta.data(), codeword);
}

void SoftOutput::mix_in(const std::shared_ptr<const Code>& code, const uint8_t* bits,
                        float probability) const {
    for (size_t bit = 0; bit < code->message_bits(); ++bit) {
        const float sign = bits[bit] ? -1.0f : 1.0f;
        const float disagrees = (1 - probability) * probability_of_one(sign * llrs[bit]);
        const float agrees =
            probability + (1 - probability) * probability_of_one(-sign * llrs[bit]);
        llrs[bit] = sign * std::log(agrees / disagrees);
    }
    if (!codeword) return;
    std::vector<Sample> own(code->length());
    Encoder(code).encode(bits, own.data());
    for (size_t k = 0; k < own.size(); ++k) codeword[k] += probability * (own[k] - codeword[k]);
}

void SoftOutput::write_accepted(const std::shared_ptr<const Code>& code,
                                const uint8_t* bits) const {
    for (size_t bit = 0; bit < code->message_bits(); ++bit) {
        const float sign = bits[bit] ? -1.0f : 1.0f;
        llrs[bit] = sign * (kAcceptedLlr + (priors ? std::max(sign * priors[bit], 0.0f) : 0));
    }
    if (codeword) Encoder(code).encode(bits, codeword);
}

void SoftOutput::write_rivals(const std::shared_ptr<const Code>& code,
                              const std::vector<Rival>& rivals) const {
    write_accepted(code, rivals.front().bits.data());
    float total = rivals.front().probability;
    for (auto rival = rivals.begin() + 1; rival != rivals.end(); ++rival) {
        total += rival->probability;
        mix_in(code, rival->bits.data(), rival->probability / total);
    }
}

void SoftOutput::restore_known(const Code& code) const {
    for (size_t bit = 0; priors && bit < code.message_bits(); ++bit)
        if (is_known(priors[bit])) llrs[bit] = priors[bit];
}

void SoftOutput::write_priors(const Code& code) const {
    for (size_t bit = 0; bit < code.message_bits(); ++bit) llrs[bit] = priors ? priors[bit] : 0;
    if (codeword) std::fill_n(codeword, code.length(), Sample{});
}

}  // namespace sparc
