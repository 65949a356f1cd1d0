#include "codec/layers/layered_decoder.h"

#include <cmath>

#include "codec/soft/observer.h"
#include "codec/soft/section_bits.h"
#include "codec/stall_counter.h"

namespace sparc {

namespace {

// A frame near the threshold can improve slowly for long, and then converge. Ten idle iterations
// lose a tenth more frames than twenty.
constexpr int kMostIdle = 20, kMostIdleBeyondCapacity = 3;
constexpr float kLeastFall = 0.01f;

// Bounds on Demodulator::mmse(). Above the first, decisions would break too many checks to be worth
// making. Below the second, nothing can change any more. Above the third, a list hardly ever holds
// the sent word.
constexpr float kNearlyDecoded = 0.04f, kCertain = 1e-6f, kMostListMmse = 0.2f;

// A perturbation adds a little noise and reinforces the beliefs for some iterations, and then lets
// them converge to another fixed point. That saves over half of the short frames that stall, and
// some long ones.
constexpr float kDither = 0.04f, kReinforcedExtrinsic = 0.9f;
constexpr int kPerturbedIterations = 8;

// A large code gets fewer perturbations, unless its MMSE is already low.
constexpr size_t kMostPerturbations = 32, kPerturbedSymbols = 160'000;
constexpr float kLowMmse = 0.1f;

constexpr float kLittle = 0.03f;  // a share of the residual's power

}  // namespace

LayeredDecoder::LayeredDecoder(const LayeredCode& code, const DecoderSettings& settings)
    : code_(code),
      outer_(code.outer()),
      settings_(settings),
      demodulator_(code.make_demodulator()),
      beliefs_(code_.geometry(), outer_),
      list_(code_.geometry(), outer_),
      symbols_(code_.geometry().sections),
      sums_(outer_.checks()),
      nearest_(code_, settings.informed),
      soft_codeword_(code_.length()) {}

void LayeredDecoder::reset() {
    demodulator_->reset();
    beliefs_.reset();
    std::fill(symbols_.begin(), symbols_.end(), 0);
    perturbed_ = false;
}

float LayeredDecoder::receive(Observation received) {
    if (perturbed_) reset();
    entropy_ = static_cast<float>(code_.message_bits());
    if (received.priors) {
        beliefs_.inform(priors_.emplace(code_, received.priors).section_llrs());
        entropy_ = entropy(received.priors, code_.message_bits());
    }
    return received_power_ = demodulator_->receive(received);
}

Attempt LayeredDecoder::run(Observer* observer) {
    observer_ = observer;
    iterations_ = 0;
    bool accepted = converged_ = converge(1, settings_.max_iterations);
    const float noise = demodulator_->noise();
    const bool contested = accepted && priors_ && !outer_.has_strong_crc() && !beats_list();
    if (contested) accepted = converged_ = false;
    if (!accepted && observer) observer->stalled(*this);
    if (!accepted && propagates() && !beyond_capacity())
        accepted = post_process();
    else if (!accepted && !contested)
        accepted = decide() == Outcome::kValid && confident();
    return {accepted, iterations_, noise};
}

// Returns whether it found a valid word.
bool LayeredDecoder::converge(float extrinsic, int most_iterations) {
    const int end = std::min(settings_.max_iterations, iterations_ + most_iterations);
    for (StallCounter stall(kLeastFall); iterations_ < end;) {
        demodulator_->iterate(beliefs_, extrinsic);
        ++iterations_;
        const Outcome outcome = propagates() ? propagate() : Outcome::kBreaksChecks;
        if (observer_) observer_->iterated(*this);
        if (outcome != Outcome::kBreaksChecks) return outcome == Outcome::kValid;

        const float mmse = demodulator_->mmse();
        const int most_idle = beyond_capacity() ? kMostIdleBeyondCapacity : kMostIdle;
        if (mmse < kCertain || stall.update(mmse) >= most_idle) break;
    }
    return false;
}

// A round of belief propagation, less the parts that would be wasted.
LayeredDecoder::Outcome LayeredDecoder::propagate() {
    const float mmse = demodulator_->mmse();
    if (mmse < kNearlyDecoded) {
        Outcome outcome = decide();
        // Few enough that most bundles of checks hold: the others alone may finish the frame.
        if (outcome == Outcome::kBreaksChecks &&
            2 * broken_checks_ < sums_.size() / outer_.lift()) {
            beliefs_.update(sums_.data());
            outcome = decide();
        }
        if (outcome != Outcome::kBreaksChecks) return outcome;
    }
    // A check knows about the product of what its other sections know. At first that can be so
    // little that another iteration without it gains more.
    constexpr float kLeastKnown = 0.05f;
    const float others = 2.0f * symbols_.size() / sums_.size() - 1;
    if (iterations_ > 1 || std::pow(1 - mmse, others) > kLeastKnown) beliefs_.update();
    return Outcome::kBreaksChecks;
}

// Whether a word that passes its checks, if it has any, does so by more than chance.
bool LayeredDecoder::confident() const {
    constexpr float kFewWrongSections = 0.02f;
    return demodulator_->mmse() <
           (sums_.empty() ? kFewWrongSections / symbols_.size() : kNearlyDecoded);
}

// Whether the residual shows no codeword, or more noise than Shannon allows.
bool LayeredDecoder::beyond_capacity() const {
    const float rate = entropy_ / code_.length();
    // These powers are estimates, and in a short frame rough ones.
    const float slack = 1 + 6 / std::sqrt(static_cast<float>(code_.length()));
    return !(demodulator_->noise() < slack * received_power_ &&
             demodulator_->noise() - slack * demodulator_->interference() <
                 slack * received_power_ / std::exp2(rate));
}

LayeredDecoder::Outcome LayeredDecoder::decide() {
    beliefs_.decide(symbols_.data());
    broken_checks_ = outer_.syndromes(symbols_.data(), sums_.data());
    if (broken_checks_) return Outcome::kBreaksChecks;
    const bool possible =
        !outer_.crc_syndrome(symbols_.data()) && std::isfinite(unknown_bits(symbols_.data()));
    return possible ? Outcome::kValid : Outcome::kRuledOut;
}

// Infinite for a word that contradicts a known bit.
float LayeredDecoder::unknown_bits(const Symbol* word) const {
    return priors_ ? priors_->information(word) / std::log(2.0f) : entropy_;
}

// With priors, a frame converges at an SNR where other valid words can be as near.
bool LayeredDecoder::beats_list() {
    restart_nearest();
    consider(symbols_.data());
    search();
    return nearest_.unrivalled(symbols_.data());
}

void LayeredDecoder::restart_nearest() {
    const float noise = demodulator_->noise();
    // After a stall far from the codeword this estimate is poor, and can even be negative.
    nearest_.restart(received_power_,
                     std::max(noise - demodulator_->interference(), kLittle * noise), entropy_);
}

// Lists and perturbations after a stall. If they fail, the layers are left sure of wrong symbols,
// so the soft codeword is saved first.
bool LayeredDecoder::post_process() {
    const float noise = demodulator_->noise();
    restart_nearest();
    demodulator_->estimate(soft_codeword_.data());
    const size_t affordable =
        kPerturbedSymbols / (symbols_.size() * code_.geometry().symbols()) + 1;
    search();
    for (size_t round = 0; round < kMostPerturbations && !nearest_.accepted(); ++round) {
        const bool promising = round < affordable || demodulator_->mmse() < kLowMmse;
        if (!promising || iterations_ == settings_.max_iterations) break;
        perturb(kDither * noise, round);
        search();
    }
    if (!nearest_.plausible()) return false;
    symbols_ = nearest_.symbols();
    if (observer_) observer_->guessed(nearest_.probability());
    return nearest_.accepted();
}

void LayeredDecoder::perturb(float dither, uint64_t seed) {
    perturbed_ = true;
    demodulator_->dither(dither, seed);
    if (converge(kReinforcedExtrinsic, kPerturbedIterations)) consider(symbols_.data());
    demodulator_->dither(-dither, seed);
    if (converge(1, kPerturbedIterations)) consider(symbols_.data());
}

void LayeredDecoder::search() {
    beliefs_.decide(symbols_.data());
    if (settings_.list_size == 0 || demodulator_->mmse() > kMostListMmse) return;
    list_.run(beliefs_, symbols_.data(), settings_.list_size,
              [&](const Symbol* word) { consider(word); });
}

void LayeredDecoder::consider(const Symbol* word) {
    if (const float bits = unknown_bits(word); std::isfinite(bits))
        nearest_.consider(word, demodulator_->distance(word), bits);
}

// Where little of the residual is interference, its own figure saves the rotations.
float LayeredDecoder::distance(const Sample*) {
    if (converged_ && demodulator_->interference() < kLittle * demodulator_->noise())
        return demodulator_->noise() - demodulator_->interference();
    return demodulator_->distance(symbols_.data());
}

void LayeredDecoder::estimate(Sample* codeword) {
    if (perturbed_)
        std::copy(soft_codeword_.begin(), soft_codeword_.end(), codeword);
    else
        demodulator_->estimate(codeword);
}

size_t LayeredDecoder::memory_bytes() const {
    return demodulator_->memory_bytes() + beliefs_.memory_bytes() + list_.memory_bytes() +
           bytes_of(symbols_, sums_, nearest_.symbols(), soft_codeword_);
}

std::unique_ptr<MessagePassing> LayeredCode::make_decoder(const DecoderSettings& settings) const {
    return std::make_unique<LayeredDecoder>(*this, settings);
}

Code::NoiseTrace LayeredCode::noise_trace(Observation received, TraceSettings settings) const {
    const std::unique_ptr<Demodulator> demodulator = make_demodulator();
    Propagation beliefs(geometry(), outer_);
    demodulator->reset();
    beliefs.reset();
    demodulator->receive(received);
    NoiseTrace trace{{demodulator->noise()}};
    for (int iteration = 0; iteration < settings.max_iterations; ++iteration) {
        const float before = demodulator->mmse();
        demodulator->iterate(beliefs, 1);
        trace.push_back({demodulator->noise()});
        const float mmse = demodulator->mmse();
        if (mmse > (1 - kLeastFall) * before || mmse < kCertain) break;
    }
    return trace;
}

}  // namespace sparc
