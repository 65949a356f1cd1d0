#include "codec/clipped/chip_demodulator.h"

#include "codec/band_kernels.h"

namespace sparc {

namespace {

// An estimate of the noise can be negative at first, if the SNR is high.
constexpr float kLeastNoise = 1e-3f;

// Likelihoods that assume a noise level this far off decode as well as exact ones.
constexpr float kNoiseTolerance = 0.05f;

// Of the dither that suits orthogonal layers. With all of it, a tenth more short frames are lost.
constexpr float kDitherShare = 0.4f;

float* reals(AlignedVector<Sample>& samples) {
    return reinterpret_cast<float*>(samples.data());
}

}  // namespace

ChipDemodulator::ChipDemodulator(const Code& code, const ClippedMatrix& matrix)
    : code_(code),
      matrix_(matrix),
      length_(code.length()),
      weighting_(code.geometry()),
      received_(matrix.padded_length()),
      dithered_(received_.size()),
      residual_(received_.size()),
      points_(matrix.chip_floats()),
      chips_(matrix.chip_floats()),
      weights_(received_.size()) {}

void ChipDemodulator::reset() {
    std::fill(chips_.begin(), chips_.end(), 0.0f);
    mmse_[0] = mmse_[1] = 1;
}

float ChipDemodulator::receive(Observation received) {
    weighting_.assign(received.weights);
    if (weighting_.active()) std::copy_n(weighting_.weights(), length_, weights_.begin());
    std::copy_n(received.samples, length_, received_.begin());
    dithered_ = received_;
    points_noise_ = 0;
    measure_residual();
    return power_of(received_);
}

void ChipDemodulator::visit(size_t index, Propagation& beliefs, float extrinsic) {
    const Block& layer = matrix_.blocks()[index];
    if (index == 0) update_points();
    demap_layer(points_.data(), index, received_.size(), chips_.data());
    const float variances = beliefs.denoise(layer, [&](const Bundles& bundles) {
        return despread_bundles(bundles, matrix_.rows(layer), extrinsic, chips_.data());
    });
    mmse_[index] = std::max(variances, 0.0f) / static_cast<float>(layer.sections);
    if (index == 1) measure_residual();
}

void ChipDemodulator::measure_residual() {
    const float energy = clip_layers(chips_.data(), received_.size(), residual_.data());
    interference_ = std::max(1 - energy / static_cast<float>(length_), 0.0f);
    axpy(reals(dithered_), -1, 2 * length_, reals(residual_));
    if (weighting_.active()) weighting_.adapt(reals(residual_), {interference_});
    residual_power_ = power_of(residual_);
}

void ChipDemodulator::update_points() {
    const bool weighted = weighting_.active();
    const float noise =
        weighted ? weighting_.noise() : std::max(residual_power_ - interference_, kLeastNoise);
    if (std::abs(noise - points_noise_) < kNoiseTolerance * noise) return;
    points_noise_ = noise;
    weigh_points(dithered_.data(), weighted ? weights_.data() : nullptr, noise, received_.size(),
                 points_.data());
    // Without likelihoods, the padding gets LLRs of exactly zero.
    for (size_t sample = length_; sample < received_.size(); ++sample)
        for (size_t row = 0; row < kChipsPerSample; ++row) points_[chip_place(sample, row)] = 0;
}

void ChipDemodulator::dither(float power, uint64_t seed) {
    add_dither(reals(dithered_), 2 * length_, kDitherShare * power, seed);
    points_noise_ = 0;
    measure_residual();
}

void ChipDemodulator::estimate(Sample* codeword) {
    clip_layers(chips_.data(), received_.size(), residual_.data());
    std::copy_n(residual_.begin(), length_, codeword);
}

// Given a sample, its chips are far from independent. So this weighs their 16 values together.
void ChipDemodulator::mean_codeword(const float*, Sample* codeword) const {
    Sample points[8];
    for (size_t k = 0; k < 8; ++k) points[k] = std::polar(1.0, (2 * k + 1) * M_PI / 8);
    for (size_t sample = 0; sample < length_; ++sample) {
        Sample sum;
        float total = 0;
        for (size_t negated = 0; negated < 16; ++negated) {
            const size_t point = point_of(negated % 4, negated / 4);
            const Pair pair = points_[chip_place(sample, point % 4)];
            float weight = float_of(static_cast<Log>(point < 4 ? pair >> 16 : pair));
            for (size_t chip = 0; chip < kChipsPerSample; ++chip)
                weight *= 1 + (negated >> chip & 1 ? -1 : 1) * chips_[chip_place(sample, chip)];
            sum += weight * points[point];
            total += weight;
        }
        codeword[sample] = sum / total;
    }
}

void ChipDemodulator::modulate(const Symbol* symbols, Sample* codeword) {
    code_.modulate(symbols, codeword, scratch_);
}

float ChipDemodulator::distance(const Symbol* symbols) {
    modulate(symbols, residual_.data());
    axpy(reals(received_), -1, 2 * length_, reals(residual_));
    return power_of(residual_);
}

float ChipDemodulator::power_of(const AlignedVector<Sample>& samples) const {
    return weighting_.energy(0, reinterpret_cast<const float*>(samples.data())) /
           static_cast<float>(length_);
}

size_t ChipDemodulator::memory_bytes() const {
    return weighting_.memory_bytes() +
           bytes_of(received_, dithered_, residual_, points_, chips_, weights_, scratch_);
}

}  // namespace sparc
