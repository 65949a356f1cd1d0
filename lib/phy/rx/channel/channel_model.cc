#include "phy/rx/channel/channel_model.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "phy/dsp/run_ops.h"
#include "phy/rx/channel/equaliser.h"

namespace sparc {
namespace {

// Against a burst of unit power. Pulse truncation and DC removal leave about this much.
constexpr float kLeastNoise = 1e-4f;

// Keeps the deepest fade from dividing by zero.
constexpr float kLeastGainPower = 1e-6f;

// Without fading the preamble and the pilots give the same power. From 16 pilots at 0 dB the latter
// is good to about a half, so a preamble below a third of it has been hit.
constexpr float kHitPreamble = 3;

// The pilots' power is then too rough to show an SNR above 13 dB. The first fit measures it anew.
constexpr float kMostFirstSnr = 20;

// One sample of the three that make a symbol leaves this much; less is nothing, and weighs nothing.
constexpr float kLeastKept = 0.25f;

// A pulse that costs the preamble more is long, or is too weak to be blanked all the way.
constexpr float kLeastKeptPreamble = 0.7f;

// A replica's echoes are tried as fading ones if they hold this share of its power. They then have
// more freedom to fit the noise, or another burst, and so must leave clearly less.
constexpr float kLeastEchoShare = 0.003f, kMostLeftByFading = 0.85f;
constexpr int kReplicaRounds = 5;

// In cycles a symbol. Among fading echoes, a correction to the detector's frequency that is larger
// than its usual error may be the one that is wrong.
constexpr double kDoubtfulFrequency = 5e-4;

constexpr float kMostExcess = 1.1f;  // of the error over what the model expects

}  // namespace

Samples levelled(const ReceivedSymbols& symbols) {
    Samples values = symbols.values;
    for (size_t k = 0; k < values.size(); ++k) values[k] /= (*symbols.envelope)[k];
    return values;
}

// An envelope that moves is either fading, which leaves the noise alone, or the receiver's gain,
// which does not. The model that predicts the pilots better wins.
ChannelModel ChannelModel::estimate(const BurstFormat& format, const ReceivedSymbols& symbols) {
    if (!symbols.envelope) return {format, symbols.values, symbols.kept, Gain::kSteady};
    ChannelModel fading(format, symbols.values, symbols.kept, Gain::kFading);
    ChannelModel agc(format, levelled(symbols), symbols.kept, Gain::kFading);
    float log_scale = 0;
    for (const size_t place : format.pilot_places())
        log_scale += 2 * std::log((*symbols.envelope)[place]) / format.pilot_places().size();
    return std::move(agc.pilot_error_ * std::exp(log_scale) < fading.pilot_error_ ? agc : fading);
}

// The gain is taken as steady, so whatever the power has above the burst's own is noise.
ChannelModel ChannelModel::estimate_in_collision(const BurstFormat& format,
                                                 const ReceivedSymbols& symbols) {
    constexpr float kLeastShare = 0.1f;  // of the signal, which the preamble gives no better
    ChannelModel model(format, symbols.values, symbols.kept, Gain::kSteady);
    if (!symbols.envelope) return model;
    const std::vector<float>& envelope = *symbols.envelope;
    std::vector<float> weights = symbols.kept;
    for (size_t k = 0; k < weights.size(); ++k)
        weights[k] /=
            std::max(envelope[k] * envelope[k] - model.signal_, kLeastShare * model.signal_);
    model.collision_weights_.resize(format.codeword_length());
    format.extract(weights.data(), model.collision_weights_.data());
    return model;
}

ChannelModel ChannelModel::with_fading_echoes(const ReceivedSymbols& symbols) const {
    ChannelModel model = *this;
    for (size_t k = 0; k < kept_.size(); ++k)  // what this model has wiped stays so
        model.symbols_[k] = kept_[k] > 0 ? symbols.values[k] : 0;
    model.guess_ = format_->known();
    model.gain_ = Gain::kInEchoes;
    model.fits_ = 0;
    std::fill(model.gain_powers_.begin(), model.gain_powers_.end(), 1.0f);
    model.echoes_.let_fade(symbols_.size(), 1, kReach);
    // Each fit tells the next how far to trust each known symbol.
    std::optional<ChannelModel> untuned;
    if (std::abs(frequency_) > kDoubtfulFrequency) untuned = model, untuned->frequency_ = 0;
    model.fit_gain_and_echoes(1, 0);
    if (untuned) {
        untuned->fit_gain_and_echoes(1, 0);
        if (untuned->echoes_.fading().evidence() > model.echoes_.fading().evidence())
            model = std::move(*untuned);
    }
    model.fit_gain_and_echoes(1, kReach);
    model.solve(model.fit_gain_and_echoes(1, 0), 1);
    return model;
}

ChannelModel::Response ChannelModel::identify(const Samples& sent, const Samples& received, int sps,
                                              int reach) {
    constexpr float kPrior = 100;  // any gain will do
    const size_t block = kGainBlock * sps;
    const std::vector<float> weights(sent.size(), 1.0f / sps);
    const Samples gains = smooth(measure_gains(received, sent, weights, block), kPrior).values;
    const auto with_gains = [=](Samples waveform) {
        scale_runs(waveform.data(), waveform.data(), gains.data(), block, waveform.size());
        return waveform;
    };
    if (reach == 0) return with_gains;
    Multipath echoes(reach, 1);
    Samples error = echoes.pursue(with_gains(sent), received, sps);
    const auto still = [=](Samples waveform) {
        return echoes.predict(with_gains(std::move(waveform)));
    };
    if (!(echoes.echo_share() > kLeastEchoShare)) return still;

    const float left_by_still = mean_power(error);
    echoes.let_fade(sent.size(), sps, std::min(reach, kReach * sps));
    error = received;
    // Taps this close together are alike, so they take several rounds to share out a path.
    for (int round = 0; round < kReplicaRounds; ++round) {
        if (round == kReplicaRounds - 2) error = echoes.pursue(sent, received, sps);  // late echoes
        const std::vector<float> even(sent.size(),
                                      1 / (sps * std::max(mean_power(error), kLeastNoise)));
        echoes.fading().fit(sent, even, round == 1 ? kReach * sps : 0, error);
    }
    if (!(mean_power(error) < kMostLeftByFading * left_by_still)) return still;
    return [=](const Samples& waveform) { return echoes.predict(waveform); };
}

ChannelModel::ChannelModel(const BurstFormat& format, Samples symbols, std::vector<float> kept,
                           Gain gain)
    : format_(&format),
      symbols_(std::move(symbols)),
      kept_(std::move(kept)),
      gain_(gain),
      guess_(format.known()),
      gain_powers_(symbols_.size(), 1),
      codeword_(format.codeword_length()) {
    start_from_known_symbols();
    blanked_ = real_sum(kept_.data(), kept_.size()) < kept_.size();
    fit(1);
    // The first fit weighed the known symbols as if there were no fades and no echoes.
    if (gain_ == Gain::kFading) fit(1);
}

// The preamble tells most, unless a pulse or a fade has hit it. The pilots' delay products tell the
// signal's power whatever its phase does.
void ChannelModel::start_from_known_symbols() {
    const size_t preamble = format_->preamble_symbols();
    // What the blanker leaves of a preamble under a weak pulse is still mostly pulse.
    if (std::reduce(kept_.begin(), kept_.begin() + preamble) < kLeastKeptPreamble * preamble) {
        std::fill_n(kept_.begin(), preamble, 0.0f);
        std::fill_n(symbols_.begin(), preamble, Sample());
    }
    float signal = power(correlate(symbols_.data(), guess_.data(), preamble) / float(preamble));
    noise_ = energy(symbols_.data(), preamble) / preamble - signal;

    const std::vector<size_t>& places = format_->pilot_places();
    const auto demodulated = [&](size_t pilot) {
        return times_conj(symbols_[places[pilot]], guess_[places[pilot]]);
    };
    Sample products;
    for (size_t pilot = 1; pilot < places.size(); ++pilot)
        products += times_conj(demodulated(pilot), demodulated(pilot - 1));
    const float from_pilots = std::abs(products) / (places.size() - 1);
    if (gain_ == Gain::kFading || signal < from_pilots / kHitPreamble) {
        signal = from_pilots;
        noise_ = std::max(energy(symbols_.data(), symbols_.size()) / symbols_.size() - signal,
                          signal / kMostFirstSnr);
    }
    echoes_ = Multipath(kReach, std::sqrt(std::max(signal, kLeastNoise)));
    noise_ = std::max(noise_, kLeastNoise);
}

void ChannelModel::refine(Samples soft_codeword) {
    if (gain_ == Gain::kInEchoes) calibrate(soft_codeword);
    format_->insert(soft_codeword.data(), guess_.data());
    // The estimate is uncorrelated with its error, so their powers add up to the codeword's.
    fit(std::max(1 - mean_power(soft_codeword), 0.0f));
}

// A decoder that is given too much gain returns too large a soft codeword. The taps would shrink to
// suit it, and the gain would swing further each time. So it is scaled halfway to suiting the
// present taps, which damps that and still lets it mend their gain.
void ChannelModel::calibrate(Samples& soft_codeword) const {
    Samples sent(symbols_.size()), tuned(symbols_.size());
    format_->insert(soft_codeword.data(), sent.data());
    const Samples expected = echoes_.predict(sent);
    shift_frequency(tuned.data(), symbols_.data(), tuned.size(), -frequency_);
    const float scale = correlate(tuned.data(), expected.data(), tuned.size()).real() /
                        energy(expected.data(), expected.size());
    const float most = unit_power_scale(mean_power(soft_codeword));
    rescale(soft_codeword.data(), soft_codeword.data(), 0,
            scale > 0 ? std::min(std::sqrt(scale), most) : 0, soft_codeword.size());
}

Observation ChannelModel::observation() const {
    const std::vector<float>& weights = collision_weights_.empty() ? weights_ : collision_weights_;
    return {codeword_.data(), weights.empty() ? nullptr : weights.data()};
}

Samples ChannelModel::weighted_codeword() const {
    Samples codeword = codeword_;
    if (weights_.empty()) return codeword;
    std::vector<float> gains = weights_;
    for (float& gain : gains) gain /= 1 + gain;  // Wiener's
    multiply(codeword.data(), codeword.data(), gains.data(), gains.size());
    rescale(codeword.data(), codeword.data(), 0, 1 / mean_of(gains), gains.size());
    return codeword;
}

std::vector<float> ChannelModel::precisions() const {
    if (collision_weights_.empty())
        return weights_.empty() ? std::vector(codeword_.size(), signal_ / noise_) : weights_;
    std::vector<float> precisions = collision_weights_;
    for (float& precision : precisions) precision *= signal_;
    return precisions;
}

// The noise variance of y[k] / (kept[k] g[k]), times kept[k] |g[k]|^2. A symbol that is partly
// blanked is also no longer free of its neighbours.
float ChannelModel::scaled_noise(size_t k) const {
    return noise_ + gain_powers_[k] * signal_ * (1 - kept_[k]);
}

// `variance` is that of the codeword's samples about their guess.
void ChannelModel::fit(float variance) {
    constexpr int kFitsPerSearch = 3;  // for fading echoes at all delays
    solve(fit_gain_and_echoes(variance, ++fits_ % kFitsPerSearch ? 0 : kReach), variance);
}

// Returns the error that is left. It looks for new fading echoes up to `reach`.
Samples ChannelModel::fit_gain_and_echoes(float variance, int reach) {
    if (gain_ == Gain::kInEchoes) frequency_ += echoes_.fading().centre();
    const size_t count = symbols_.size();
    std::vector<float> variances(count, variance), weights(count);
    std::fill_n(variances.begin(), format_->preamble_symbols(), 0.0f);
    for (const size_t place : format_->pilot_places()) variances[place] = 0;
    const std::vector<float> spread = echoes_.spread(variances);
    const Samples expected = echoes_.predict(guess_);

    for (size_t k = 0; k < count; ++k)
        weights[k] = kept_[k] * kept_[k] / (noise_ + gain_powers_[k] * spread[k]);
    Samples error = undo_gain(track_gain(expected, weights), expected);

    for (size_t k = 0; k < count; ++k) {
        const float gain = gain_powers_[k] * kept_[k];
        weights[k] = gain / (scaled_noise(k) + gain * spread[k]);
    }
    const size_t informative = variance < 1 ? count : format_->preamble_symbols() + kReach;
    if (gain_ == Gain::kInEchoes) {
        // Paths that are not found yet add to the error, and would make every delay seem to hold
        // one.
        const float excess = weighted_energy(error.data(), weights.data(), count) / count;
        if (excess > kMostExcess)
            for (float& weight : weights) weight *= kMostExcess / excess;
        echoes_.fading().fit(guess_, weights, reach, error);
    } else {
        echoes_.fit(guess_, weights, informative, format_->pilot_places(), error);
    }
    signal_ = echoes_.power_gain() * mean_of(gain_powers_);
    measure_noise(error, echoes_.spread(variances));
    return error;
}

GainTrack ChannelModel::track_gain(const Samples& expected,
                                   const std::vector<float>& weights) const {
    if (gain_ == Gain::kSteady) return track_phase(symbols_, expected, weights);
    if (gain_ == Gain::kFading) return track_fading(symbols_, expected, weights);
    GainTrack track{frequency_, symbols_, Samples(symbols_.size() / kGainBlock + 1, 1), {}};
    shift_frequency(track.tuned.data(), track.tuned.size(), -frequency_);
    return track;
}

// Returns y / (kept g) - expected.
Samples ChannelModel::undo_gain(GainTrack track, const Samples& expected) {
    Samples error = std::move(track.tuned);
    frequency_ = track.frequency;
    if (gain_ == Gain::kFading) {
        const std::vector<size_t>& places = format_->pilot_places();
        pilot_error_ = 0;
        for (const size_t k : places)
            pilot_error_ +=
                power(error[k] - kept_[k] * times(track.left_out[k / kGainBlock], expected[k])) /
                places.size();
    }
    const size_t count = error.size();
    Samples& inverses = track.gains;
    for (size_t block = 0, first = 0; first < count; ++block, first += kGainBlock) {
        const float gain_power = std::max(power(inverses[block]), kLeastGainPower);
        std::fill_n(&gain_powers_[first], std::min(kGainBlock, count - first), gain_power);
        inverses[block] = std::conj(inverses[block]) / gain_power;
    }
    scale_runs(error.data(), error.data(), inverses.data(), kGainBlock, count);
    for (size_t k = 0; k < count && blanked_; ++k) error[k] *= 1 / std::max(kept_[k], kLeastKept);
    add_scaled(error.data(), expected.data(), -1, count);
    return error;
}

// From the known symbols, each as far as echoes of unknown ones leave it clear. The echoes'
// power is itself an estimate, so it may explain half of the error at most.
void ChannelModel::measure_noise(const Samples& error, const std::vector<float>& spread) {
    float total = 0, of_echoes = 0, count = 0;
    const auto add = [&](size_t k) {
        const float echoes = gain_powers_[k] * spread[k], clear = noise_ / (noise_ + echoes);
        const float weight = kept_[k] == 1 ? clear * clear : 0;
        total += weight * gain_powers_[k] * power(error[k]);
        of_echoes += weight * echoes;
        count += weight;
    };
    for (size_t k = 0; k < format_->preamble_symbols(); ++k) add(k);
    for (const size_t k : format_->pilot_places()) add(k);
    if (count > 0) noise_ = std::max(std::max(total - of_echoes, total / 2) / count, kLeastNoise);
}

void ChannelModel::solve(Samples error, float variance) {
    const size_t count = error.size();
    const float power_gain = echoes_.power_gain();
    const bool uniform = gain_ == Gain::kSteady && !blanked_;
    std::vector<float> precisions(uniform ? 0 : count), trust(precisions.size());
    for (size_t k = 0; k < precisions.size(); ++k) {
        precisions[k] = gain_powers_[k] * kept_[k] / scaled_noise(k);
        trust[k] = precisions[k] / (1 + precisions[k] * variance * power_gain);
    }

    // The filter must not spread an unreliable symbol's noise over its neighbours.
    multiply(error.data(), error.data(), trust.data(), trust.size());
    auto [symbols, gains] =
        equalise(echoes_, std::move(error), variance, noise_ / mean_of(gain_powers_));
    for (float& value : trust) value = value > 0 ? 1 / value : 0;
    multiply(symbols.data(), symbols.data(), trust.data(), trust.size());
    add_scaled(symbols.data(), guess_.data(), 1, count);
    format_->extract(symbols.data(), codeword_.data());

    weights_.resize(uniform ? 0 : codeword_.size());
    for (size_t k = 0; k < precisions.size(); ++k)
        precisions[k] *= gains.empty() ? power_gain : gains[k];
    if (!uniform) format_->extract(precisions.data(), weights_.data());
}

}  // namespace sparc
