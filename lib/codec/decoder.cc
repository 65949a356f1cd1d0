#include "codec/decoder.h"

#include "codec/amp/convergence.h"
#include "codec/outer/hard_decision.h"

#include <algorithm>
#include <functional>

namespace sparc {

namespace {

std::unique_ptr<OuterDecoder> make_outer(const Code& code, const DecoderSettings& settings) {
    if (settings.method == Method::kAmp) return std::make_unique<HardDecision>(code.outer());
    return code.outer().make_decoder(settings);
}

// Outside this range no codeword of unit power is present, and floats could overflow.
bool could_hold_codeword(float power) {
    return power > 1e-3f && power < 1e12f;
}

}  // namespace

double snr_in_db(double snr) {
    constexpr double kLimit = 1e10;
    return 10 * std::log10(snr > 1 / kLimit ? std::min(snr, kLimit) : 1 / kLimit);
}

// A frame that failed may have held no codeword, and one below unit power cannot have. There,
// only what AMP took out of it counts as signal.
double FrameReport::snr_db() const {
    const double signal = ok || received_power >= 1 ? 1 : received_power - noise_variance;
    return snr_in_db(signal / noise_variance);
}

Decoder::Decoder(std::shared_ptr<const Code> code, const DecoderSettings& settings)
    : code_(std::move(code)),
      settings_(settings),
      outer_(make_outer(*code_, settings)),
      amp_(code_, outer_->interleaves() ? Amp::Schedule::kLayered : Amp::Schedule::kFlooding,
           outer_->precision()),
      decisions_(code_->geometry()),
      codeword_(code_->length()),
      noise_(code_->length()) {}

FrameReport Decoder::decode(Observation received, uint8_t* bits) {
    start_afresh();
    return resume(received, bits);
}

void Decoder::start_afresh() {
    amp_.reset();
    outer_->reset();
    decisions_.clear();
    reinforced_ = false;
}

FrameReport Decoder::resume(Observation received, uint8_t* bits) {
    if (reinforced_) start_afresh();
    amp_.receive(received);
    const float power = amp_.power_of(received.samples);
    report_ = {false, 0, std::isfinite(power) ? power : NAN, power};
    if (could_hold_codeword(power)) {
        outer_->interleaves() ? run_interleaved() : run_in_turn();
        report_.noise_variance = amp_.noise();
        if (!report_.ok && outer_->reinforced_iterations() > 0) run_reinforced();
        if (report_.ok) check_against(received.samples);
    }
    code_->to_bits(decisions_.symbols.data(), bits);
    return report_;
}

void Decoder::converge() {
    ConvergenceMonitor monitor(amp_, report_.received_power);
    while (report_.iterations < settings_.max_iterations) {
        amp_.iterate(decisions_.priors);
        ++report_.iterations;
        if (monitor.update(amp_).stalled()) return;
    }
}

// The paper's order: AMP to its end, then the list, and perhaps AMP and the list once more.
void Decoder::run_in_turn() {
    constexpr AmpStatus kEnded{Convergence::kStalled};
    converge();
    report_.ok = outer_->decide(amp_.beliefs(), kEnded, decisions_);

    const bool second_list = settings_.method != Method::kBitListAmp;
    const size_t accepted = decisions_.accepted_count();
    const bool partly_decoded = accepted > 0 && accepted < decisions_.symbols.size();
    if ((!settings_.again && second_list) || !partly_decoded ||
        report_.iterations == settings_.max_iterations)
        return;
    pin_accepted();
    converge();
    report_.ok = second_list
                     ? outer_->decide(amp_.beliefs(), kEnded, decisions_)
                     : HardDecision(code_->outer()).decide(amp_.beliefs(), kEnded, decisions_);
}

// The outer decoder looks at every iteration, and what it finds helps the next one.
void Decoder::run_interleaved() {
    ConvergenceMonitor monitor(amp_, report_.received_power);
    for (size_t most_accepted = 0;;) {
        const bool last = ++report_.iterations == settings_.max_iterations;
        if (!amp_.iterate(decisions_.priors, outer_->few_errors())) {
            report_.ok = outer_->decide(amp_.beliefs(), monitor.midway(amp_), decisions_);
            if (report_.ok) return;
            pin_accepted();
            amp_.iterate(decisions_.priors);
        }
        AmpStatus status = monitor.update(amp_);
        if (last) status.convergence = Convergence::kStalled;  // so the search gives its all
        report_.ok = outer_->decide(amp_.beliefs(), status, decisions_);
        if (report_.ok) return;
        pin_accepted();
        const size_t accepted = decisions_.accepted_count();
        if (last || (status.stalled() && accepted <= most_accepted && !outer_->advancing())) return;
        if (accepted > most_accepted) {
            most_accepted = accepted;
            monitor.restart();
        }
    }
}

// If this fails, AMP is left sure of wrong things. So the soft codeword is the one from before.
void Decoder::run_reinforced() {
    const int end =
        std::min(settings_.max_iterations, report_.iterations + outer_->reinforced_iterations());
    if (!(amp_.noise() < report_.received_power)) return;  // there is no codeword here
    ConvergenceMonitor monitor(amp_, report_.received_power);
    amp_.estimate(codeword_.data());
    amp_.reinforce();
    reinforced_ = true;
    for (; !report_.ok && report_.iterations < end; ++report_.iterations) {
        amp_.iterate(decisions_.priors);
        report_.ok = outer_->decide(amp_.beliefs(), monitor.update(amp_), decisions_);
        pin_accepted();
    }
}

void Decoder::pin_accepted() {
    for (size_t section = 0; section < decisions_.symbols.size(); ++section)
        amp_.pin(section, decisions_.accepted[section] ? std::optional(decisions_.symbols[section])
                                                       : std::nullopt);
}

// Where AMP has all but taken the codeword away itself, its own figure saves a product. It is off
// by the few sections that it had wrong, so one of those must count for little beside the noise.
bool Decoder::amp_knows_noise() const {
    constexpr float kLittle = 0.1f, kVeryLittle = 0.01f;
    const float residual = amp_.noise();
    const float wrong_section = 2.0f / static_cast<float>(code_->geometry().sections);
    return code_->geometry().row_blocks() == 1 && !reinforced_ &&
           amp_.interference() < kLittle * residual && wrong_section < kVeryLittle * residual &&
           residual < (1 - kLittle) * report_.received_power;
}

// Taking the decoded codeword away must leave less than was received; what is left is the noise.
void Decoder::check_against(const Sample* received) {
    if (amp_knows_noise()) {
        report_.noise_variance = amp_.noise() - amp_.interference();
        return;
    }
    amp_.modulate(decisions_.symbols.data(), noise_.data());
    std::transform(received, received + noise_.size(), noise_.begin(), noise_.begin(),
                   std::minus());
    const float noise = amp_.power_of(noise_.data());
    report_.ok = noise < report_.received_power;
    if (report_.ok) report_.noise_variance = noise;
}

void Decoder::estimate(Sample* codeword) {
    if (report_.ok)
        amp_.modulate(decisions_.symbols.data(), codeword);
    else if (reinforced_)
        std::copy(codeword_.begin(), codeword_.end(), codeword);
    else
        amp_.estimate(codeword);
}

size_t Decoder::memory_bytes() const {
    return amp_.memory_bytes() + outer_->memory_bytes() +
           bytes_of(decisions_.symbols, decisions_.accepted, codeword_, noise_);
}

std::vector<std::vector<float>> noise_trace(std::shared_ptr<const Code> code,
                                            Amp::Schedule schedule, Precision precision,
                                            Observation received, int max_iterations) {
    Amp amp(code, schedule, precision);
    const Priors uniform(code->geometry());
    amp.receive(received);
    std::vector<std::vector<float>> trace{amp.noises()};
    ConvergenceMonitor monitor(amp, amp.power_of(received.samples));
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        amp.iterate(uniform);
        trace.push_back(amp.noises());
        if (monitor.update(amp).stalled()) break;
    }
    return trace;
}

}  // namespace sparc
