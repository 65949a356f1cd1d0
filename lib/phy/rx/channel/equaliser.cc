#include "phy/rx/channel/equaliser.h"

#include "phy/dsp/run_ops.h"

#include <algorithm>
#include <cmath>

namespace sparc {
namespace {

// The inverse of a late echo rings for several times its delay.
constexpr int kRinging = 6, kFrequencies = 512;

constexpr size_t kHop = 2 * Fading::kBlock;  // symbols that share one filter, if the taps fade

// Turns the channel's response into the MMSE filter's. Returns the sum of their products.
float to_filter(Samples& response, float variance, float noise) {
    float bias = 0;
    float* const parts = reinterpret_cast<float*>(response.data());
#pragma omp simd reduction(+ : bias)
    for (size_t k = 0; k < response.size(); ++k) {
        const float own = parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1];
        const float gain = 1 / (variance * own + noise);
        bias += gain * own;
        parts[2 * k] *= gain, parts[2 * k + 1] *= gain;
    }
    return bias;
}

// One filter for the whole burst, of which only the taps that matter are applied.
Samples equalise_still(const Multipath& echoes, Samples error, float variance, float noise) {
    const Samples& taps = echoes.still_taps();
    const Sample main = taps[echoes.reach()];
    if (std::isnormal(power(main)) &&
        size_t(std::count(taps.begin(), taps.end(), Sample())) + 1 == taps.size()) {
        const Sample inverse = 1.0f / main;
        scale_runs(error.data(), error.data(), &inverse, error.size(), error.size());
        return error;
    }

    Samples response = spectrum_of(echoes.still_taps(), kFrequencies), filter(kFrequencies);
    const float bias = to_filter(response, variance, noise);
    conjugate(response);
    fft_plan(Fft::Kind::kInverse, kFrequencies).run(response.data(), filter.data());

    Samples correction(error.size());
    const int reach = echoes.reach();  // by which the filter is early, since the taps are as late
    const float negligible = 1e-5f / echoes.power_gain();  // 50 dB down
    for (int delay = -kRinging * reach; delay <= kRinging * reach; ++delay) {
        const Sample tap = filter[(delay - reach + kFrequencies) % kFrequencies] / bias;
        if (power(tap) > negligible) add_delayed(correction, error, delay, tap);
    }
    return correction;
}

// A filter for each stretch of the burst, applied by overlap and save. What is unknown of the taps
// counts as noise.
Equalised equalise_fading(const Fading& fading, const Samples& error, float variance, float noise) {
    int first_delay = 0, last_delay = 0;
    for (const Fading::Tap& tap : fading.taps()) {
        first_delay = std::min(first_delay, tap.delay);
        last_delay = std::max(last_delay, tap.delay);
    }
    const size_t size = kHop + 2 * kRinging * (last_delay - first_delay) <= kFrequencies / 2
                            ? kFrequencies / 2
                            : kFrequencies;
    const size_t margin = (size - kHop) / 2, blocks = fading.uncertainty().size();
    const Fft &forward = fft_plan(Fft::Kind::kForward, size),
              &inverse = fft_plan(Fft::Kind::kInverse, size);
    Samples longer(error.size() + size), taps(size), response(size), spectrum(size), filtered(size);
    std::copy(error.begin(), error.end(), longer.begin() + margin);

    Equalised result{Samples(error.size()), std::vector<float>(error.size())};
    for (size_t first = 0, block = 0; first < error.size(); first += kHop, block += 2) {
        const size_t next = std::min(block + 1, blocks - 1);
        for (const Fading::Tap& tap : fading.taps())
            taps[(size + tap.delay) % size] = (tap.gains[block] + tap.gains[next]) / 2.0f;
        forward.run(taps.data(), response.data());
        const float bias = to_filter(response, variance, noise + fading.uncertainty()[next]);
        if (!std::isnormal(bias)) continue;
        forward.run(&longer[first], spectrum.data());
        multiply_conj(spectrum.data(), spectrum.data(), response.data(), size);
        inverse.run(spectrum.data(), filtered.data());

        const size_t count = std::min(kHop, error.size() - first);
        rescale(&result.correction[first], &filtered[margin], 0, 1 / bias, count);
        std::fill_n(&result.gains[first], count, noise / std::max(size / bias - variance, 1e-6f));
    }
    return result;
}

}  // namespace

Equalised equalise(const Multipath& echoes, Samples error, float variance, float noise) {
    if (echoes.fading().active()) return equalise_fading(echoes.fading(), error, variance, noise);
    return {equalise_still(echoes, std::move(error), variance, noise), {}};
}

}  // namespace sparc
