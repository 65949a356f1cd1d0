#include "phy/rx/burst_decoder.h"

#include <cmath>
#include <utility>

#include "codec/bits.h"
#include "codec/encoder.h"

namespace sparc {
namespace {

// Refining stops once a round takes less than this share off the decoder's noise: 0.01 dB.
constexpr float kLeastProgress = 0.002f;

// Up to this length a codeword gets every round. Its few pilots give the carrier only roughly, and
// a round that mends it need not show in the noise.
constexpr size_t kShortCodeword = 1024;

// The share of the power from which echoes are likelier than not to be the cause of fading.
constexpr float kStrongEchoShare = 0.1f;

constexpr BurstDecoder::Steps kAsItIs{false, 0.25f, 1}, kTurbo{true, 0.005f, 3},
    kBrief{true, 0.02f, 2};
constexpr int kIterationsPerStep = 5, kStepsPerRefinement = 6;

// With a soft codeword of less power than this, the decoder's list would find nothing, and in a
// collision too little to be worth its work.
constexpr float kNearlyKnown = 0.4f, kNearlyKnownInCollision = 0.7f;

// Belief propagation has its list only for a stall, which a step is not.
DecoderSettings stepping(DecoderSettings settings) {
    settings.max_iterations = std::min(settings.max_iterations, kIterationsPerStep);
    if (settings.method == Method::kBeliefPropagation) settings.list_size = 0;
    return settings;
}

// Shannon's limit for the code's rate, less a margin for the error of the SNR estimate.
double hopeless_snr_db(const Code& code) {
    return 10 * std::log10(std::exp2(double(code.message_bits()) / code.length()) - 1) - 1;
}

}  // namespace

BurstDecoder::BurstDecoder(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                           const BurstFormat& format, int refinements)
    : code_(code),
      settings_(settings),
      decoder_(code, settings),
      format_(format),
      refinements_(refinements),
      hopeless_snr_db_(hopeless_snr_db(*code)),
      bits_(code->message_bits()),
      soft_codeword_(code->length()) {}

DecodedBurst BurstDecoder::decode(Burst burst) {
    const bool will_retry = burst.will_retry;
    SynchronisedBurst synchronised = synchronise(format_, std::move(burst));
    rationed_ = will_retry && refinements_ > 0 && soft_codeword_.size() <= kShortCodeword &&
                synchronised.disturbance(nullptr) != Disturbance::kNone;
    iterations_ = 0;

    // A power that moves suggests echoes that fade, so then those are tried first.
    std::optional<DecodedBurst> decoded;
    if (synchronised.with_fading_echoes.empty() || refinements_ == 0) {
        decoded = decode_still(synchronised);
    } else if (synchronised.symbols.envelope) {
        decoded = decode_fading(synchronised, synchronised.channel);
        if (!decoded) decoded = decode_still(synchronised);
    } else {
        const ChannelModel unrefined = synchronised.channel;
        decoded = decode_still(synchronised);
        if (!decoded->frame)
            if (auto other = decode_fading(synchronised, unrefined)) decoded = std::move(other);
    }
    decoded->reception.iterations = iterations_;
    decoded->brief = rationed_;
    if (!decoded->frame)
        decoded->channel = std::make_shared<const ChannelModel>(
            std::move(fading_ ? *fading_ : synchronised.channel));
    fading_.reset();
    return std::move(*decoded);
}

std::optional<Frame> BurstDecoder::decode_sum(CopySum sum, Reception& reception) {
    if (!(snr_in_db(sum.snr()) > hopeless_snr_db_)) return std::nullopt;
    rationed_ = false;
    iterations_ = 0;
    const bool fading = sum.has_fading_echoes();
    Attempt attempt;
    if (fading) attempt = try_in_steps(sum, kTurbo);
    if (!attempt.frame && (!fading || is_nearly_known())) attempt = try_fully(sum, refinements_);
    reception.iterations += iterations_;
    if (attempt.frame)
        reception.snr_db = snr_in_db(fading ? sum.snr() : 1 / attempt.result.noise_variance);
    return std::move(attempt.frame);
}

DecodedBurst BurstDecoder::decode_still(SynchronisedBurst& burst) {
    if (rationed_) return decode_briefly(burst);
    DecodedBurst first = decode_fully(burst);
    if (first.frame || refinements_ == 0 || first.reception.snr_db <= hopeless_snr_db_ ||
        !burst.alternative)
        return first;
    SynchronisedBurst other = burst.alternative();
    DecodedBurst second = decode_fully(other);
    return std::move(second.frame ? second : first);
}

// A short frame that stalls spends hundreds of iterations on lists and perturbations. In a
// collision nearly all of them are in vain, and a better try usually follows.
DecodedBurst BurstDecoder::decode_briefly(SynchronisedBurst& burst) {
    if (auto decoded = decode_in_steps(burst, kBrief)) return std::move(*decoded);
    return is_nearly_known() ? decode_fully(burst) : conclude(burst, *stepper_, {}, std::nullopt);
}

bool BurstDecoder::is_nearly_known() const {
    return mean_power(soft_codeword_) >= (rationed_ ? kNearlyKnownInCollision : kNearlyKnown);
}

std::optional<DecodedBurst> BurstDecoder::decode_fading(SynchronisedBurst& burst,
                                                        const ChannelModel& unrefined) {
    // Without strong echoes the fading may well be flat, and the burst decode as it is.
    if (burst.symbols.envelope && burst.channel.echoes().echo_share() < kStrongEchoShare)
        if (auto decoded = decode_in_steps(burst, kAsItIs)) return decoded;
    for (const auto& synchronise_again : burst.with_fading_echoes) {
        SynchronisedBurst fading = synchronise_again(unrefined);
        if (fading.reception().snr_db > hopeless_snr_db_) {
            if (auto decoded = decode_in_steps(fading, kTurbo)) return decoded;
            if (is_nearly_known())
                if (DecodedBurst decoded = decode_fully(fading); decoded.frame) return decoded;
        }
        if (!fading_) fading_ = std::move(fading.channel);
    }
    return std::nullopt;
}

std::optional<DecodedBurst> BurstDecoder::decode_in_steps(SynchronisedBurst& burst, Steps steps) {
    auto [result, frame] = try_in_steps(burst.channel, steps);
    if (!frame) return std::nullopt;
    return conclude(burst, *stepper_, result, std::move(frame));
}

DecodedBurst BurstDecoder::decode_fully(SynchronisedBurst& burst) {
    const bool refine = !rationed_ && burst.reception().snr_db > hopeless_snr_db_;
    auto [result, frame] = try_fully(burst.channel, refine ? refinements_ : 0);
    return conclude(burst, decoder_, result, std::move(frame));
}

template <class Channel>
BurstDecoder::Attempt BurstDecoder::try_in_steps(Channel& channel, Steps steps) {
    if (!stepper_) stepper_.emplace(code_, stepping(settings_));
    FrameResult result;
    float most_known = 0;
    for (int step = 0, idle = 0; step < kStepsPerRefinement * refinements_ && idle < steps.patience;
         ++step) {
        if (step > 0 && steps.refine) channel.refine(soft_codeword_);
        // A decoder that gets no further may have become sure of wrong symbols.
        const bool afresh = step == 0 || idle > 0 || result.ok;
        result = afresh ? stepper_->decode_once(channel.observation(), bits_.data())
                        : stepper_->resume(channel.observation(), bits_.data());
        iterations_ += result.iterations;
        if (auto frame = open_decoded_frame()) return {result, std::move(frame)};

        stepper_->estimate(soft_codeword_.data());
        const float known = mean_power(soft_codeword_);
        idle = known > most_known + steps.least_rise ? 0 : idle + 1;
        if (idle == 0) most_known = known;
    }
    return {result, std::nullopt};
}

template <class Channel>
BurstDecoder::Attempt BurstDecoder::try_fully(Channel& channel, int refinements) {
    FrameResult result = decoder_.decode_once(channel.observation(), bits_.data());
    std::optional<Frame> frame = open_decoded_frame();
    iterations_ += result.iterations;

    bool promising = true;
    for (int round = 0; round < refinements && promising && !frame; ++round) {
        decoder_.estimate(soft_codeword_.data());
        channel.refine(soft_codeword_);

        // A decoder that accepted a wrong frame would only hold on to it, so it starts afresh.
        const float noise_before = result.noise_variance;
        result = result.ok ? decoder_.decode_once(channel.observation(), bits_.data())
                           : decoder_.resume(channel.observation(), bits_.data());
        frame = open_decoded_frame();
        iterations_ += result.iterations;
        promising = soft_codeword_.size() <= kShortCodeword ||
                    result.noise_variance < (1 - kLeastProgress) * noise_before;
    }
    return {result, std::move(frame)};
}

DecodedBurst BurstDecoder::conclude(const SynchronisedBurst& burst, Decoder& decoder,
                                    const FrameResult& result, std::optional<Frame> frame) {
    Reception reception = burst.reception();
    // Fading echoes are refined only until the frame decodes, so its residual tells little.
    if (frame && !burst.channel.echoes().fading().active())
        reception.snr_db = snr_in_db(1 / result.noise_variance);
    if (frame && !result.ok)
        Encoder(code_).encode(bits_.data(), soft_codeword_.data());
    else
        decoder.estimate(soft_codeword_.data());
    const Disturbance disturbance = burst.disturbance(frame ? &soft_codeword_ : nullptr);
    Bytes guess = frame ? Bytes() : bits_;
    return {std::move(frame), reception,      disturbance,
            burst.lock(),     soft_codeword_, std::move(guess)};
}

// The CRC-32 alone decides: the decoder's own verdict may be wrong either way.
std::optional<Frame> BurstDecoder::open_decoded_frame() const {
    Bytes bytes(bits_.size() / 8);
    pack_bits(bits_.data(), bytes.size(), bytes.data());
    return open_frame(std::move(bytes));
}

}  // namespace sparc
