#include "codec/orthogonal/oamp.h"

#include <cmath>

#include "codec/band_kernels.h"

namespace sparc {

namespace {

// In a short frame the estimates of v and tau^2 can stray far enough to make tau^2 negative, or
// alpha 1. These bounds only keep such a frame finite; thresholds do not depend on them.
constexpr float kLeastNoiseShare = 0.1f, kMostAlpha = 0.9f;

}  // namespace

Oamp::Oamp(const OrthogonalMatrix& matrix, const std::vector<float>& amplitudes)
    : matrix_(matrix),
      reals_(matrix_.reals()),
      weighting_(matrix_.geometry()),
      received_(reals_),
      residual_(reals_),
      sum_(reals_),
      part_(reals_) {
    for (const Block& block : matrix_.blocks()) {
        const float* const own = &amplitudes[block.first_section];
        layers_.push_back(
            {block, own, AlignedVector<float>(reals_), dot(own, own, block.sections) / reals_});
    }
}

void Oamp::reset() {
    for (Layer& layer : layers_) {
        std::fill(layer.estimate.begin(), layer.estimate.end(), 0.0f);
        layer.variance = layer.mmse = layer.power;
    }
    fresh_ = true;
}

float Oamp::receive(Observation received) {
    weighting_.assign(received.weights);
    const float* const samples = reinterpret_cast<const float*>(received.samples);
    std::copy_n(samples, reals_, received_.begin());
    if (!weighting_.active()) matrix_.from_samples(received_.data());
    residual_ = received_;
    if (!fresh_) {
        float* const sum = sum_estimates();
        if (weighting_.active()) matrix_.to_samples(sum);
        axpy(sum, -1, reals_, residual_.data());
    }
    if (weighting_.active()) weighting_.adapt(residual_.data(), {interference()});
    energy_ = weighting_.energy(0, residual_.data());
    return 2 * weighting_.energy(0, samples) / reals_;
}

void Oamp::iterate(Propagation& beliefs, float extrinsic) {
    fresh_ = false;
    for (Layer& layer : layers_)
        weighting_.active() ? visit_weighted(layer, beliefs, extrinsic)
                            : visit(layer, beliefs, extrinsic);
}

// The residual is turned in place. What the layer leaves of r is the new one.
void Oamp::visit(Layer& layer, Propagation& beliefs, float extrinsic) {
    matrix_.to_layer(layer.block.index, residual_.data());
    energy_ = refine(layer, residual_.data(), beliefs, extrinsic);
    matrix_.from_layer(layer.block.index, residual_.data());
}

// The layer sees a weighted copy, so the residual needs the change in u.
void Oamp::visit_weighted(Layer& layer, Propagation& beliefs, float extrinsic) {
    float *const seen = sum_.data(), *const change = part_.data();
    weighting_.apply(0, residual_.data(), 1, seen);
    matrix_.from_samples(seen);
    matrix_.to_layer(layer.block.index, seen);
    scaled_copy(layer.estimate.data(), -1, reals_, change);
    refine(layer, seen, beliefs, extrinsic);
    axpy(layer.estimate.data(), 1, reals_, change);
    matrix_.from_layer(layer.block.index, change);
    matrix_.to_samples(change);
    axpy(change, -1, reals_, residual_.data());
    weighting_.adapt(residual_.data(), {interference()});
    energy_ = weighting_.energy(0, residual_.data());
}

// Takes Q' z in `seen`, and leaves r - u there. Returns the energy of that.
float Oamp::refine(Layer& layer, float* seen, Propagation& beliefs, float extrinsic) {
    const float power = energy_ / reals_;
    const float sharpest = layer.power * matrix_.geometry().section_reals() / kLargestSectionSnr;
    const float tau2 = std::max({power - layer.variance, kLeastNoiseShare * power, sharpest});
    const float variances = beliefs.denoise(layer.block, [&](const Bundles& bundles) {
        return denoise_bundles(bundles, layer.amplitudes, tau2, layer.estimate.data(), seen);
    });
    layer.mmse = std::max(variances, 0.0f) / reals_;
    const float gain = 1 / (1 - extrinsic * std::min(layer.mmse / tau2, kMostAlpha));
    layer.variance = gain * layer.mmse;
    return split_residual(gain, reals_, layer.estimate.data(), seen);
}

void Oamp::dither(float power, uint64_t seed) {
    add_dither(residual_.data(), reals_, power, seed);
    energy_ = weighting_.energy(0, residual_.data());
}

float Oamp::interference() const {
    float sum = 0;
    for (const Layer& layer : layers_) sum += 2 * layer.variance;
    return sum;
}

float Oamp::mmse() const {
    float sum = 0;
    for (const Layer& layer : layers_) sum += layer.mmse / layer.power;
    return sum / layers_.size();
}

// The sum, in the first layer's basis, of what fill(layer, entries) writes for each.
template <class Fill>
float* Oamp::sum_layers(const Fill& fill) {
    fill(layers_[0], sum_.data());
    for (size_t index = 1; index < layers_.size(); ++index) {
        fill(layers_[index], part_.data());
        matrix_.from_layer(index, part_.data());
        axpy(part_.data(), 1, reals_, sum_.data());
    }
    return sum_.data();
}

float* Oamp::sum_estimates() {
    return sum_layers([](const Layer& layer, float* entries) {
        std::copy(layer.estimate.begin(), layer.estimate.end(), entries);
    });
}

float* Oamp::sum_codeword(const Symbol* symbols) {
    return sum_layers([&](const Layer& layer, float* entries) {
        const Symbol* const own = symbols + layer.block.first_section;
        std::fill_n(entries, reals_, 0.0f);
        for (size_t section = 0; section < layer.block.sections; ++section)
            entries[matrix_.place(section, own[section] >> 1)] =
                static_cast<float>(1 - 2 * (own[section] & 1)) * layer.amplitudes[section];
    });
}

void Oamp::estimate(Sample* codeword) {
    matrix_.to_samples(sum_estimates());
    std::copy(sum_.begin(), sum_.end(), reinterpret_cast<float*>(codeword));
}

void Oamp::modulate(const Symbol* symbols, Sample* codeword) {
    matrix_.to_samples(sum_codeword(symbols));
    std::copy(sum_.begin(), sum_.end(), reinterpret_cast<float*>(codeword));
}

float Oamp::distance(const Symbol* symbols) {
    float* const sum = sum_codeword(symbols);
    if (weighting_.active()) matrix_.to_samples(sum);
    axpy(received_.data(), -1, reals_, sum);
    return 2 * weighting_.energy(0, sum) / reals_;
}

size_t Oamp::memory_bytes() const {
    return weighting_.memory_bytes() + bytes_of(received_, residual_, sum_, part_) +
           layers_.size() * reals_ * sizeof(float);
}

}  // namespace sparc
