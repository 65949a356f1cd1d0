#include "codec/orthogonal/oamp.h"

#include <cmath>

#include "codec/band_kernels.h"
#include "codec/orthogonal/denoiser.h"

namespace sparc {

namespace {

// In a short frame the estimates of v and tau^2 can stray far enough to make tau^2 negative, or
// alpha 1. These bounds only keep such a frame finite; thresholds do not depend on them.
constexpr float kLeastNoiseShare = 0.1f, kMostAlpha = 0.9f;

// The integers reach the largest amplitude and this many of y's standard deviations.
constexpr float kDeviations = 7;

float* reals_of(Sample* samples) {
    return reinterpret_cast<float*>(samples);
}

}  // namespace

Oamp::Oamp(const OrthogonalMatrix& matrix, const std::vector<float>& amplitudes)
    : matrix_(matrix),
      reals_(matrix_.reals()),
      padded_(round_up(reals_, kMaxFixedPointLanes)),
      largest_amplitude_(*std::max_element(amplitudes.begin(), amplitudes.end())),
      weighting_(matrix_.geometry()),
      samples_(padded_),
      sample_residual_(padded_),
      sum_(padded_),
      part_(padded_),
      received_(padded_),
      residual_(padded_),
      whole_sum_(padded_),
      whole_part_(padded_),
      gains_(round_up(matrix_.blocks().front().sections, kMaxLanes)) {
    for (const Block& block : matrix_.blocks()) {
        Layer& layer = layers_.emplace_back();
        layer.block = block;
        layer.amplitudes.assign(&amplitudes[block.first_section],
                                &amplitudes[block.first_section] + block.sections);
        layer.amplitudes.resize(round_up(block.sections, kMaxLanes));
        layer.whole_amplitudes.resize(layer.amplitudes.size());
        layer.estimate.resize(padded_);
        layer.power =
            dot(layer.amplitudes.data(), layer.amplitudes.data(), block.sections) / reals_;
    }
}

void Oamp::reset() {
    for (Layer& layer : layers_) {
        std::fill(layer.estimate.begin(), layer.estimate.end(), 0);
        layer.variance = layer.mmse = layer.power;
        layer.outward = false;
    }
    fresh_ = true;
}

float Oamp::receive(Observation received) {
    weighting_.assign(received.weights);
    std::copy_n(reinterpret_cast<const float*>(received.samples), reals_, samples_.begin());
    if (weighting_.active()) {
        sample_residual_ = samples_;
        if (!fresh_) axpy(soft_codeword(), -1, reals_, sample_residual_.data());
        weigh_residual();
        choose_step(weighted_power(), 0);
        return 2 * weighting_.energy(0, samples_.data()) / reals_;
    }
    energy_ = dot(samples_.data(), samples_.data(), reals_);
    const float power = 2 * energy_ / reals_;
    choose_step(power, largest_magnitude(samples_.data(), reals_));
    to_fixed_point(samples_.data(), 1 / step_, padded_, received_.data());
    matrix_.from_samples(received_.data());
    residual_ = received_;
    basis_ = 0;
    if (!fresh_) {
        add_fixed_point(sum_estimates(), -1, padded_, residual_.data());
        energy_ = energy_of(residual_.data());
    }
    return power;
}

// Until the weights' common factor is known, jammed samples may count fully. No layer can learn
// anything from such a power, so the step need not follow it.
float Oamp::weighted_power() const {
    constexpr float kMostPower = 1e3f;
    return std::fmin(noise() + 1, kMostPower);
}

void Oamp::choose_step(float power, float peak) {
    step_power_ = power;
    const float reach = std::max(largest_amplitude_ + kDeviations * std::sqrt(power / 2), peak);
    // Samples that are not finite will not be decoded.
    const float step = (std::isfinite(reach) ? reach : 1) / INT16_MAX;
    for (Layer& layer : layers_) {
        to_fixed_point(layer.amplitudes.data(), 1 / step, layer.amplitudes.size(),
                       layer.whole_amplitudes.data());
        if (fresh_) continue;
        drain_fixed_point(layer.estimate.data(), step_, padded_, part_.data());
        to_fixed_point(part_.data(), 1 / step, padded_, layer.estimate.data());
    }
    step_ = step;
}

// The residual is turned in place. What the layer leaves of r is the new one.
void Oamp::visit(size_t index, Propagation& beliefs, float extrinsic) {
    Layer& layer = layers_[index];
    fresh_ = false;
    layer.outward = !layer.outward;
    if (weighting_.active()) return visit_weighted(layer, beliefs, extrinsic);
    turn_residual_to(index);
    energy_ = refine(layer, beliefs, extrinsic);
}

void Oamp::turn_residual_to(size_t layer) {
    matrix_.from_layer(basis_, residual_.data(), layers_[basis_].outward);
    matrix_.to_layer(layer, residual_.data(), !layers_[layer].outward);
    basis_ = layer;
}

// The layer sees a weighted copy, so the samples' residual needs the change in u. Weights can leave
// a few samples far larger than the rest, so those are turned as floats.
void Oamp::visit_weighted(Layer& layer, Propagation& beliefs, float extrinsic) {
    if (const float power = weighted_power(); power > 1.5f * step_power_ || 4 * power < step_power_)
        choose_step(power, 0);
    weighting_.apply(0, sample_residual_.data(), 1, part_.data());
    matrix_.from_samples(part_.data());
    to_fixed_point(part_.data(), 1 / step_, padded_, residual_.data());
    matrix_.to_layer(layer.block.index, residual_.data());
    AlignedVector<int16_t>& fall = whole_part_ = layer.estimate;
    refine(layer, beliefs, extrinsic);
    add_fixed_point(layer.estimate.data(), -1, padded_, fall.data());
    matrix_.from_layer(layer.block.index, fall.data(), layer.outward);
    drain_fixed_point(fall.data(), step_, padded_, part_.data());
    matrix_.to_samples(part_.data());
    axpy(part_.data(), 1, reals_, sample_residual_.data());
    weigh_residual();
}

void Oamp::weigh_residual() {
    weighting_.adapt(sample_residual_.data(), {interference()});
    energy_ = weighting_.energy(0, sample_residual_.data());
}

// Takes Q' z in residual_, and leaves r - u there. Returns the energy of that.
float Oamp::refine(Layer& layer, Propagation& beliefs, float extrinsic) {
    const float power = energy_ / reals_, unit = step_ * step_;
    const float sharpest = layer.power * matrix_.geometry().section_reals() / kLargestSectionSnr;
    const float tau2 = std::max({power - layer.variance, kLeastNoiseShare * power, sharpest});
    const float variances = beliefs.denoise(layer.block, [&](const Bundles& bundles) {
        return denoise_bundles(bundles, layer.whole_amplitudes.data(), tau2 / unit,
                               layer.estimate.data(), residual_.data(), gains_.data());
    });
    layer.mmse = unit * std::max(variances, 0.0f) / reals_;
    const float gain = 1 / (1 - extrinsic * std::min(layer.mmse / tau2, kMostAlpha));
    layer.variance = gain * layer.mmse;
    return unit * split_residual(gain, padded_, layer.estimate.data(), residual_.data());
}

void Oamp::dither(float power, uint64_t seed) {
    if (weighting_.active()) {
        add_dither(sample_residual_.data(), reals_, power, seed);
        energy_ = weighting_.energy(0, sample_residual_.data());
    } else {
        turn_residual_to(0);
        add_dither(residual_.data(), reals_, power / (step_ * step_), seed);
        energy_ = energy_of(residual_.data());
    }
}

float Oamp::interference() const {
    float sum = 0;
    for (const Layer& layer : layers_) sum += 2 * layer.variance;
    return sum;
}

float Oamp::energy_of(const int16_t* reals) const {
    return step_ * step_ * fixed_point_energy(reals, padded_);
}

int16_t* Oamp::sum_estimates() {
    return matrix_.sum_layers(whole_sum_, whole_part_, [&](size_t layer, int16_t* entries) {
        std::copy_n(layers_[layer].estimate.begin(), reals_, entries);
    });
}

float* Oamp::soft_codeword() {
    modulated_.clear();
    drain_fixed_point(sum_estimates(), step_, padded_, sum_.data());
    matrix_.to_samples(sum_.data());
    return sum_.data();
}

// The link asks for the codeword that distance() has just made.
const float* Oamp::codeword_of(const Symbol* symbols) {
    const size_t sections = matrix_.geometry().sections;
    if (std::equal(modulated_.begin(), modulated_.end(), symbols, symbols + sections))
        return sum_.data();
    modulated_.assign(symbols, symbols + sections);
    matrix_.to_samples(matrix_.sum_layers(sum_, part_, [&](size_t layer, float* entries) {
        matrix_.place(layers_[layer].block, symbols, layers_[layer].amplitudes.data(), entries);
    }));
    return sum_.data();
}

void Oamp::estimate(Sample* codeword) {
    std::copy_n(soft_codeword(), reals_, reals_of(codeword));
}

void Oamp::modulate(const Symbol* symbols, Sample* codeword) {
    std::copy_n(codeword_of(symbols), reals_, reals_of(codeword));
}

float Oamp::distance(const Symbol* symbols) {
    if (!weighting_.active() && noise() > least_noise()) {
        int16_t* const sum =
            matrix_.sum_layers(whole_sum_, whole_part_, [&](size_t index, int16_t* entries) {
                const Layer& layer = layers_[index];
                matrix_.place(layer.block, symbols, layer.whole_amplitudes.data(), entries);
            });
        add_fixed_point(received_.data(), -1, padded_, sum);
        if (const float power = 2 * energy_of(sum) / reals_; power > least_noise()) return power;
    }
    std::transform(samples_.data(), samples_.data() + reals_, codeword_of(symbols), part_.data(),
                   std::minus());
    return 2 * weighting_.energy(0, part_.data()) / reals_;
}

size_t Oamp::memory_bytes() const {
    const Layer& any = layers_.front();
    return weighting_.memory_bytes() + bytes_of(samples_, sample_residual_, sum_, part_) +
           bytes_of(received_, residual_, whole_sum_, whole_part_, gains_) +
           layers_.size() * bytes_of(any.amplitudes, any.whole_amplitudes, any.estimate);
}

}  // namespace sparc
