#include "phy/rx/clean/excisor.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "phy/dsp/quantiles.h"

namespace sparc {
namespace {

// A notch widens for as long as its skirts stay this far above the band's level.
constexpr float kSkirt = 2;

// Cutting a strong tone off short would splash it over the whole band.
constexpr size_t kTaper = 16;

// The upper quartile of a mean spectrum over our band. An echo makes ripples in that, which must
// not be taken for interference; so interference may cover a quarter of the band at most.
float band_level(const std::vector<float>& mean) {
    const size_t edge = mean.size() / 4;
    std::vector<float> band(mean.begin(), mean.begin() + edge);
    band.insert(band.end(), mean.end() - edge, mean.end());
    return std::max(nth_smallest(band, band.size() * 3 / 4), 1.0f);
}

// A strong signal that stops rings on in the notches, and may do more harm there than it did.
void keep_where_quieter(const Sample* cleaned, Samples& samples) {
    constexpr size_t kRun = 32;
    for (size_t first = 0; first < samples.size(); first += kRun) {
        const size_t count = std::min(kRun, samples.size() - first);
        if (energy(cleaned + first, count) < 2 * energy(&samples[first], count))
            std::copy_n(cleaned + first, count, &samples[first]);
    }
}

// Zeroes `gains` around every bin above `threshold` times the level. Returns whether there was one.
bool notch(const std::vector<float>& powers, float level, float threshold,
           std::vector<float>& gains) {
    const size_t size = powers.size();
    bool found = false;
    for (size_t bin = 0; bin < size; ++bin) {
        if (powers[bin] <= level * threshold) continue;
        found = true;
        gains[bin] = 0;
        for (const size_t step : {size_t{1}, size - 1}) {
            for (size_t skirt = (bin + step) % size;; skirt = (skirt + step) % size) {
                gains[skirt] = 0;
                if (powers[skirt] <= level * kSkirt || powers[skirt] > level * threshold) break;
            }
        }
    }
    return found;
}

}  // namespace

// Hann's side lobes fall fast enough for a tone 60 dB above a bin's level.
Excisor::Excisor(size_t segment)
    : segment_(segment),
      forward_(fft_plan(Fft::Kind::kForward, segment)),
      inverse_(fft_plan(Fft::Kind::kInverse, segment)),
      analysis_(segment),
      synthesis_(segment) {
    for (size_t k = 0; k < segment; ++k) {
        const float hann = 0.5f - 0.5f * phasor(double(k) / segment).real(), overlapping = 1 - hann;
        analysis_[k] = hann;
        synthesis_[k] = hann / (hann * hann + overlapping * overlapping) / segment;
    }
}

struct Excisor::Segment {
    explicit Segment(size_t size)
        : piece(size), spectrum(size), powers(size), middle(size * 3 / 16) {}

    Samples piece, spectrum;
    std::vector<float> powers, middle;
    float scale = 0;  // one over the level in the middle of the band, where mistuning leaves us
};

void Excisor::analyse(const Sample* samples, Segment& segment) const {
    multiply(segment.piece.data(), samples, analysis_.data(), segment_);
    forward_.run(segment.piece.data(), segment.spectrum.data());
    std::fill(segment.powers.begin(), segment.powers.end(), 0.0f);
    add_power(segment.powers.data(), segment.spectrum.data(), segment_);
    for (size_t bin = 1; bin < segment.middle.size(); bin += 2) {  // neighbours say much the same
        segment.middle[bin - 1] = segment.powers[bin];
        segment.middle[bin] = segment.powers[segment_ - bin];
    }
    const float median = nth_smallest(segment.middle, segment.middle.size() / 2);
    segment.scale = std::isnormal(median) ? std::log(2.0f) / median : 0;
}

bool Excisor::excise(Samples& samples, size_t start) const {
    const size_t hop = segment_ / 2, segments = (samples.size() + hop - 1) / hop + 1;
    const size_t first_inside =
        std::min(start == 0 ? 0 : (start + hop - 1) / hop + 1, segments - 1);
    // A last segment of few samples has a spectrum of few, wide lobes, and one may well seem loud.
    const bool scrap =
        samples.size() - (segments - 2) * hop < hop / 2 && first_inside + 1 < segments;
    const size_t inside = segments - first_inside - scrap;
    Samples padded((segments + 1) * hop);
    std::copy(samples.begin(), samples.end(), padded.begin() + hop);
    taper_ends(&padded[hop], samples.size(), kTaper);

    Segment segment(segment_);
    std::vector<float> mean(segment_);
    float loudest = 0;
    for (size_t index = first_inside; index < first_inside + inside; ++index) {
        analyse(&padded[index * hop], segment);
        // Capped, so that one loud segment does not cost the others that part of the band.
        loudest = std::max(loudest, add_capped(mean.data(), segment.powers.data(), segment.scale,
                                               Excisor::kLoud, segment_));
    }
    for (float& value : mean) value *= 1.0f / inside;
    std::vector<float> lasting(segment_, 1);
    const float level = band_level(mean);
    if (!notch(mean, level, Excisor::lasting_threshold(inside), lasting) &&
        loudest <= level * Excisor::kLoud)
        return false;

    // Most bursts never come here, so their spectra are not kept.
    Samples cleaned(padded.size());
    for (size_t index = 0; index < segments; ++index) {
        analyse(&padded[index * hop], segment);
        for (float& value : segment.powers) value *= segment.scale;
        std::vector<float> gains = lasting;
        notch(segment.powers, level, Excisor::kLoud, gains);
        multiply(segment.spectrum.data(), segment.spectrum.data(), gains.data(), segment_);
        inverse_.run(segment.spectrum.data(), segment.piece.data());
        multiply(segment.piece.data(), segment.piece.data(), synthesis_.data(), segment_);
        add_scaled(&cleaned[index * hop], segment.piece.data(), 1, segment_);
    }
    keep_where_quieter(&cleaned[hop], samples);
    return true;
}

}  // namespace sparc
