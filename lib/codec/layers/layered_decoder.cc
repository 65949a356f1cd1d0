#include "codec/layers/layered_decoder.h"

#include <cmath>

#include "codec/soft/observer.h"
#include "codec/soft/section_bits.h"
#include "codec/stall_counter.h"

namespace sparc {

namespace {

// A frame near the threshold can improve slowly for long, and then converge. Ten idle iterations
// lose a tenth more frames than twenty. A frame that cannot be saved gets only a few.
constexpr int kMostIdle = 20, kFewIterations = 3;
constexpr float kLeastFall = 0.01f;

// Bounds on the MMSE. Above the first, a word that passes the checks may do so by chance. Below the
// second, nothing can change any more. Above the third, a list hardly ever holds
// the sent word.
constexpr float kNearlyDecoded = 0.04f, kCertain = 1e-6f, kMostListMmse = 0.2f;

// With fewer bits in its checks, a word that holds before the frame is nearly decoded is too often
// a wrong one.
constexpr size_t kLeastTellingBits = 100;

// Below this MMSE only a few sections are wrong. A list with a strong CRC mends them at once.
constexpr float kFewErrorsMmse = 0.003f;

// A perturbation adds a little noise and reinforces the beliefs for some iterations, and then lets
// them converge to another fixed point. That saves over half of the short frames that stall, and
// some long ones.
constexpr float kDither = 0.04f, kReinforcedExtrinsic = 0.9f;
constexpr int kPerturbedIterations = 8;

// A large code gets fewer perturbations, unless its MMSE is already low.
constexpr size_t kMostPerturbations = 32, kPerturbedSymbols = 160'000;
constexpr float kLowMmse = 0.1f;

// A frame that explains less of a codeword than this gets fewer, in proportion. Noise explains
// less than none, and few frames that can be saved are under half of it. Nor do they leave
// the first layer with more than this MMSE.
constexpr float kWellExplained = 0.2f, kMostPerturbedMmse = 0.7f;

constexpr float kLittle = 0.03f;  // a share of the residual's power

}  // namespace

LayeredDecoder::LayeredDecoder(const LayeredCode& code, const DecoderSettings& settings)
    : code_(code),
      outer_(code.outer()),
      settings_(settings),
      loop_(code, propagates()),
      demodulator_(loop_.demodulator()),
      list_(code_.geometry(), outer_),
      inversion_(code),
      nearest_(code_, settings.informed),
      soft_codeword_(code_.length()) {}

void LayeredDecoder::reset() {
    loop_.reset();
    perturbed_ = false;
}

float LayeredDecoder::receive(Observation received) {
    if (perturbed_) reset();
    inversion_.receive(received);
    entropy_ = static_cast<float>(code_.message_bits());
    if (received.priors) {
        loop_.beliefs().inform(priors_.emplace(code_, received.priors).section_llrs());
        entropy_ = entropy(received.priors, code_.message_bits());
    }
    return received_power_ = demodulator_.receive(received);
}

Attempt LayeredDecoder::run(Observer* observer) {
    observer_ = observer;
    iterations_ = 0;
    least_residual_ = HUGE_VALF;
    bool accepted = converged_ = converge(1, settings_.max_iterations);
    const float noise = demodulator_.noise();
    const bool contested = accepted && priors_ && !outer_.has_strong_crc() && !beats_list();
    if (contested) accepted = converged_ = false;
    if (accepted && observer) observer->converged(distance(nullptr));
    if (!accepted && observer) observer->stalled(*this);
    if (!accepted && propagates() && !hopeless())
        accepted = post_process();
    else if (!accepted && !contested)
        accepted = loop_.decide() == 0 && possible() && confident();
    return {accepted, iterations_, noise};
}

// Returns whether it found a valid word.
bool LayeredDecoder::converge(float extrinsic, int most_iterations) {
    const int end = std::min(settings_.max_iterations, iterations_ + most_iterations);
    const size_t check_bits = outer_.checks() * code_.geometry().section_bits() + outer_.crc_bits();
    int with_few_errors = 0;
    for (StallCounter stall(kLeastFall); iterations_ < end;) {
        const bool advancing = !perturbed_ && stall.idle() == 0;
        const bool holds = loop_.iterate(extrinsic, ++iterations_ == 1, advancing);
        if (observer_) observer_->iterated(*this);
        const float mmse = loop_.mmse();
        least_residual_ = std::min(least_residual_, demodulator_.noise());
        const bool trusted = mmse < kNearlyDecoded || check_bits >= kLeastTellingBits;
        if (holds && trusted && possible()) return true;
        if ((holds && mmse < kNearlyDecoded) || mmse < kCertain) break;

        const int idle = stall.update(mmse);
        if (idle >= kMostIdle || (idle >= kFewIterations && hopeless())) break;
        with_few_errors += !perturbed_ && lists_surely() && mmse < kFewErrorsMmse;
        if (with_few_errors > kFewIterations) break;
    }
    return false;
}

// Whether a word that passes its checks, if it has any, does so by more than chance.
bool LayeredDecoder::confident() const {
    constexpr float kFewWrongSections = 0.02f;
    return loop_.mmse() <
           (outer_.checks() ? kNearlyDecoded : kFewWrongSections / code_.geometry().sections);
}

// The share of a codeword's power that the decoder has taken out of the samples. With few bits to
// find, a frame is so short or so noisy that this is a rough figure, and then it is raised. That
// matters most at a low rate, where a frame that can be saved may explain nothing. From one bit a
// sample on, such a frame's residual also swings, so there the best of it counts.
float LayeredDecoder::explained() const {
    constexpr float kFewBits = 800;
    const bool swings = entropy_ < kFewBits && entropy_ >= code_.length();
    const bool low_rate = 2 * code_.message_bits() < code_.length();
    const float deviations = swings ? 4.8f : low_rate ? 3.8f : 2.4f;
    const float roughness = deviations / std::sqrt(std::max(entropy_, 1.0f));
    const float residual = swings ? least_residual_ : demodulator_.noise();
    return received_power_ - residual + std::max(roughness - 0.15f, 0.0f);
}

// Whether the residual shows more noise than Shannon allows.
bool LayeredDecoder::beyond_capacity() const {
    const float rate = entropy_ / code_.length();
    // These powers are estimates, and in a short frame rough ones.
    const float slack = 1 + 6 / std::sqrt(static_cast<float>(code_.length()));
    return !(demodulator_.noise() - slack * demodulator_.interference() <
             slack * received_power_ / std::exp2(rate));
}

// The test for an inverted sign runs only where it can save more iterations than it takes.
bool LayeredDecoder::hopeless() {
    if (!(explained() > 0) || beyond_capacity()) return true;
    return propagates() &&
           iterations_ + 2 * InversionTest::kMostIterations < settings_.max_iterations &&
           inversion_.inverted();
}

// For symbols that pass the checks.
bool LayeredDecoder::possible() const {
    return !outer_.crc_syndrome(symbols()) && std::isfinite(unknown_bits(symbols()));
}

// Infinite for a word that contradicts a known bit.
float LayeredDecoder::unknown_bits(const Symbol* word) const {
    return priors_ ? priors_->information(word) / std::log(2.0f) : entropy_;
}

// With priors, a frame converges at an SNR where other valid words can be as near.
bool LayeredDecoder::beats_list() {
    restart_nearest();
    consider(symbols());
    search();
    return nearest_.unrivalled(symbols());
}

void LayeredDecoder::restart_nearest() {
    const float noise = demodulator_.noise();
    // After a stall far from the codeword this estimate is poor, and can even be negative.
    nearest_.restart(received_power_,
                     std::max(noise - demodulator_.interference(), kLittle * noise), entropy_);
}

// Lists and perturbations after a stall. If they fail, the layers are left sure of wrong symbols,
// so the soft codeword is saved first.
bool LayeredDecoder::post_process() {
    const float noise = demodulator_.noise();
    restart_nearest();
    demodulator_.estimate(soft_codeword_.data());
    search();
    for (size_t round = 0, most = 0; !nearest_.accepted(); ++round) {
        most = std::max(most, perturbations());
        const size_t size = code_.geometry().sections * code_.geometry().symbols();
        const bool affordable = round <= kPerturbedSymbols / size || loop_.mmse() < kLowMmse;
        if (round >= most || !affordable || iterations_ == settings_.max_iterations) break;
        perturb(kDither * noise, round);
        search();
    }
    if (!nearest_.plausible()) return false;
    loop_.symbols() = nearest_.symbols();
    if (observer_) observer_->guessed(nearest_.probability());
    return nearest_.accepted();
}

// How many the decoder's present state is worth.
size_t LayeredDecoder::perturbations() const {
    if (demodulator_.mmse(0) > kMostPerturbedMmse) return 0;
    return static_cast<size_t>(kMostPerturbations *
                               std::clamp(explained() / kWellExplained, 0.0f, 1.0f));
}

void LayeredDecoder::perturb(float dither, uint64_t seed) {
    perturbed_ = true;
    demodulator_.dither(dither, seed);
    if (converge(kReinforcedExtrinsic, kPerturbedIterations)) consider(symbols());
    demodulator_.dither(-dither, seed);
    if (converge(1, kPerturbedIterations)) consider(symbols());
}

void LayeredDecoder::search() {
    loop_.decide();
    if (settings_.list_size == 0 || loop_.mmse() > kMostListMmse) return;
    list_.run(loop_.beliefs(), symbols(), settings_.list_size,
              [&](const Symbol* word) { consider(word); });
}

void LayeredDecoder::consider(const Symbol* word) {
    if (const float bits = unknown_bits(word); std::isfinite(bits))
        nearest_.consider(word, demodulator_.distance(word), bits);
}

// Where little of the residual is interference, its own figure saves the rotations.
float LayeredDecoder::distance(const Sample*) {
    const float noise = demodulator_.noise(), interference = demodulator_.interference();
    if (converged_ && interference < kLittle * noise && noise > demodulator_.least_noise())
        return noise - interference;
    return demodulator_.distance(symbols());
}

void LayeredDecoder::estimate(Sample* codeword) {
    if (perturbed_)
        std::copy(soft_codeword_.begin(), soft_codeword_.end(), codeword);
    else
        demodulator_.estimate(codeword);
}

size_t LayeredDecoder::memory_bytes() const {
    return loop_.memory_bytes() + list_.memory_bytes() +
           bytes_of(nearest_.symbols(), soft_codeword_);
}

std::unique_ptr<MessagePassing> LayeredCode::make_decoder(const DecoderSettings& settings) const {
    return std::make_unique<LayeredDecoder>(*this, settings);
}

Code::NoiseTrace LayeredCode::noise_trace(Observation received, TraceSettings settings) const {
    TurboLoop loop(*this, false);
    loop.reset();
    loop.demodulator().receive(received);
    NoiseTrace trace{{loop.demodulator().noise()}};
    for (int iteration = 0; iteration < settings.max_iterations; ++iteration) {
        const float before = loop.mmse();
        loop.iterate(1, iteration == 0, false);
        trace.push_back({loop.demodulator().noise()});
        if (loop.mmse() > (1 - kLeastFall) * before || loop.mmse() < kCertain) break;
    }
    return trace;
}

}  // namespace sparc
