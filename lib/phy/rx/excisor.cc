#include "phy/rx/excisor.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace sparc {
namespace {

// Powers over the band's level. A Gaussian signal's bins are exponential, and pass kLoud once in
// ten million. A notch then widens for as long as its skirts stay above kSkirt.
constexpr float kLoud = 16, kSkirt = 2;

// The same for a mean over frames, which strays less.
float lasting_threshold(size_t frames) {
    return 2 + 14.0f / frames;
}

// Cutting a strong tone off short would splash it over the whole band.
constexpr size_t kTaper = 16;

// Hann's side lobes fall fast enough for a tone 60 dB above a bin's level.
std::vector<float> hann_window(size_t frame) {
    std::vector<float> window(frame);
    for (size_t k = 0; k < frame; ++k) window[k] = 0.5f - 0.5f * phasor(double(k) / frame).real();
    return window;
}

// Each bin's power over the median in the middle of the band, where mistuning leaves our signal.
std::vector<float> relative_powers(const Samples& spectrum) {
    std::vector<float> powers(spectrum.size()), middle;
    add_power(powers.data(), spectrum.data(), powers.size());
    const size_t edge = powers.size() * 3 / 16;
    for (size_t bin = 1; bin < edge; bin += 2) {  // neighbouring bins say much the same
        middle.push_back(powers[bin]);
        middle.push_back(powers[powers.size() - bin]);
    }
    const auto median = middle.begin() + middle.size() / 2;
    std::nth_element(middle.begin(), median, middle.end());
    const float scale = std::isnormal(*median) ? std::log(2.0f) / *median : 0;
    for (float& value : powers) value *= scale;
    return powers;
}

// The upper quartile of a mean spectrum over our band. An echo makes ripples in that, which must
// not be taken for interference; so interference may cover a quarter of the band at most.
float band_level(const std::vector<float>& mean) {
    const size_t edge = mean.size() / 4;
    std::vector<float> band(mean.begin(), mean.begin() + edge);
    band.insert(band.end(), mean.end() - edge, mean.end());
    const auto quartile = band.begin() + band.size() * 3 / 4;
    std::nth_element(band.begin(), quartile, band.end());
    return std::max(*quartile, 1.0f);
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

bool excise(Samples& samples, size_t frame, size_t start) {
    const size_t hop = frame / 2, frames = (samples.size() + hop - 1) / hop + 1;
    const size_t first_inside = std::min(start == 0 ? 0 : (start + hop - 1) / hop + 1, frames - 1);
    // A last frame of few samples has a spectrum of few, wide lobes, and one may well seem loud.
    const bool scrap = samples.size() - (frames - 2) * hop < hop / 2 && first_inside + 1 < frames;
    const size_t inside = frames - first_inside - scrap;
    Samples padded((frames + 1) * hop), piece(frame);
    std::copy(samples.begin(), samples.end(), padded.begin() + hop);
    taper_ends(&padded[hop], samples.size(), kTaper);

    const std::vector<float> window = hann_window(frame);
    std::vector<Samples> spectra(frames, Samples(frame));
    std::vector<std::vector<float>> powers;
    std::vector<float> mean(frame);
    float loudest = 0;
    for (size_t index = 0; index < frames; ++index) {
        multiply(piece.data(), &padded[index * hop], window.data(), frame);
        fft_plan(Fft::Kind::kForward, frame).run(piece.data(), spectra[index].data());
        const float* values = powers.emplace_back(relative_powers(spectra[index])).data();
        if (index < first_inside || index >= first_inside + inside) continue;
            // Capped, so that one loud frame does not cost the others that part of the band.
#pragma omp simd reduction(max : loudest)
        for (size_t bin = 0; bin < frame; ++bin) {
            mean[bin] += std::min(values[bin], kLoud) * (1.0f / inside);
            loudest = std::max(loudest, values[bin]);
        }
    }
    std::vector<float> lasting(frame, 1);
    const float level = band_level(mean);
    if (!notch(mean, level, lasting_threshold(inside), lasting) && loudest <= level * kLoud)
        return false;

    std::vector<float> synthesis(frame);
    for (size_t k = 0; k < frame; ++k) {
        const float overlapping = 1 - window[k];
        synthesis[k] = window[k] / (window[k] * window[k] + overlapping * overlapping) / frame;
    }
    std::fill(padded.begin(), padded.end(), Sample());
    for (size_t index = 0; index < frames; ++index) {
        std::vector<float> gains = lasting;
        notch(powers[index], level, kLoud, gains);
        Sample* spectrum = spectra[index].data();
        multiply(spectrum, spectrum, gains.data(), frame);
        fft_plan(Fft::Kind::kInverse, frame).run(spectrum, piece.data());
        multiply(piece.data(), piece.data(), synthesis.data(), frame);
        add_scaled(&padded[index * hop], piece.data(), 1, frame);
    }
    keep_where_quieter(&padded[hop], samples);
    return true;
}

}  // namespace sparc
