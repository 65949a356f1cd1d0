#include "codec/decoder.h"

#include "codec/band_kernels.h"
#include "codec/outer/bit_list.h"
#include "codec/outer/hard_decision.h"
#include "codec/outer/section_list.h"
#include "codec/progress.h"

#include <algorithm>

namespace sparc {

namespace {

std::unique_ptr<OuterDecoder> make_outer(const Code& code, const DecoderSettings& settings) {
    switch (settings.method) {
        case Method::kBitList:
            return std::make_unique<BitListDecoder>(code.crc(), settings.list_size);
        case Method::kSectionList:
            return std::make_unique<SectionListDecoder>(code.crc(), settings.list_size);
        default:
            return std::make_unique<HardDecision>(code.crc());
    }
}

float correlation(const Sample* left, const Sample* right, size_t length) {
    return dot(reinterpret_cast<const float*>(left), reinterpret_cast<const float*>(right),
               2 * length) /
           static_cast<float>(length);
}

// Outside this range no codeword of unit power is present, and floats could overflow.
bool could_hold_codeword(float power) {
    return power > 1e-3f && power < 1e12f;
}

}  // namespace

Decoder::Decoder(std::shared_ptr<const Code> code, const DecoderSettings& settings)
    : code_(std::move(code)),
      settings_(settings),
      amp_(code_, settings.method == Method::kSectionList ? Amp::Schedule::kLayered
                                                          : Amp::Schedule::kFlooding),
      encoder_(code_),
      outer_(make_outer(*code_, settings)),
      decisions_(code_->geometry().sections),
      codeword_(code_->length()) {}

void Decoder::reset() {
    if (fresh_) return;
    amp_.reset();
    outer_->reset();
    decisions_.clear();
    fresh_ = true;
}

FrameReport Decoder::decode(const Sample* received, uint8_t* bits) {
    return decode(received, bits, settings_.max_iterations);
}

FrameReport Decoder::decode(const Sample* received, uint8_t* bits, int max_iterations) {
    reset();
    return resume(received, bits, max_iterations);
}

FrameReport Decoder::resume(const Sample* received, uint8_t* bits, int max_iterations) {
    const float power = correlation(received, received, code_->length());
    report_ = {false, 0, std::isfinite(power) ? power : NAN};
    if (could_hold_codeword(power) && max_iterations > 0) {
        fresh_ = false;
        amp_.receive(received);
        if (settings_.method == Method::kSectionList)
            run_interleaved(power, max_iterations);
        else
            run_in_turn(power, max_iterations);
        report_.noise_variance = amp_.noise();
        if (report_.ok) check_against(received, power);
    }
    code_->to_bits(decisions_.symbols.data(), bits);
    return report_;
}

void Decoder::converge(float received_power, int max_iterations) {
    Progress progress(amp_, received_power);
    while (report_.iterations < max_iterations) {
        amp_.iterate();
        ++report_.iterations;
        if (progress.update(amp_) == Pace::kStalled) return;
    }
}

// The paper's order: AMP to its end, then the list, and perhaps both once more.
void Decoder::run_in_turn(float received_power, int max_iterations) {
    converge(received_power, max_iterations);
    report_.ok = outer_->decide(amp_.beliefs(), Pace::kStalled, decisions_);
    const size_t settled = decisions_.settled_count();
    if (settings_.again && settled > 0 && settled < decisions_.symbols.size()) {
        pin_settled();
        converge(received_power, max_iterations);
        report_.ok = outer_->decide(amp_.beliefs(), Pace::kStalled, decisions_);
    }
}

// The outer decoder looks at every iteration, and what it settles helps the next one.
void Decoder::run_interleaved(float received_power, int max_iterations) {
    Progress progress(amp_, received_power);
    size_t most_settled = 0;
    while (report_.iterations < max_iterations) {
        amp_.iterate();
        ++report_.iterations;
        const Pace pace = progress.update(amp_);
        report_.ok = outer_->decide(amp_.beliefs(), pace, decisions_);
        if (report_.ok) return;
        pin_settled();
        const size_t settled = decisions_.settled_count();
        if (settled > most_settled) {
            most_settled = settled;
            progress.forgive();
        } else if (pace == Pace::kStalled) {
            return;
        }
    }
    decisions_.guess_unsettled(amp_.beliefs());
}

void Decoder::pin_settled() {
    for (size_t section = 0; section < decisions_.symbols.size(); ++section)
        amp_.pin(section, decisions_.settled[section] ? std::optional(decisions_.symbols[section])
                                                      : std::nullopt);
}

// Taking the decoded codeword away must leave less than was received; what is left is the noise.
void Decoder::check_against(const Sample* received, float received_power) {
    const size_t length = code_->length();
    encoder_.modulate(decisions_.symbols.data(), codeword_.data());
    double energy = 0;
    for (size_t index = 0; index < length; ++index)
        energy += std::norm(received[index] - codeword_[index]);
    const auto noise = static_cast<float>(energy / static_cast<double>(length));
    report_.ok = noise < received_power;
    if (report_.ok) report_.noise_variance = noise;
}

void Decoder::estimate(Sample* codeword) const {
    if (report_.ok)
        std::copy(codeword_.begin(), codeword_.end(), codeword);
    else
        amp_.estimate(codeword);
}

size_t Decoder::memory_bytes() const {
    return amp_.memory_bytes() + encoder_.memory_bytes() +
           bytes_of(decisions_.symbols, decisions_.settled, codeword_);
}

std::vector<std::vector<float>> noise_trace(std::shared_ptr<const Code> code,
                                            const Sample* received, int max_iterations) {
    Amp amp(code, Amp::Schedule::kFlooding);
    amp.receive(received);
    std::vector<std::vector<float>> trace{amp.noises()};
    Progress progress(amp, correlation(received, received, code->length()));
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        amp.iterate();
        trace.push_back(amp.noises());
        if (progress.update(amp) == Pace::kStalled) break;
    }
    return trace;
}

}  // namespace sparc
