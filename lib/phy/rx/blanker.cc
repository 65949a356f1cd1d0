#include "phy/rx/blanker.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace sparc {
namespace {

constexpr size_t kBlock = 128;  // samples that share a level, which is then good to 0.6 dB
constexpr size_t kMedianBlocks = 17;
constexpr size_t kRun = 8;

// Powers over the level that a Gaussian signal reaches less than once in a million: for one
// sample, and on average over a run.
constexpr float kLoudSample = 16, kLoudRun = 6;

size_t length_of(size_t block, const Samples& samples) {
    return std::min(kBlock, samples.size() - block * kBlock);
}

}  // namespace

Blanker::Blanker(size_t count, size_t start)
    : first_block_((start + kBlock - 1) / kBlock), kept_(count, 1) {}

// Zeroed samples are left out, since a few would drag a mean of logarithms far down.
float Blanker::kept_power(const Samples& samples, size_t block) const {
    const size_t first = block * kBlock, length = length_of(block, samples);
    if (!any_zeroed_) return robust_power(&samples[first], length);
    std::array<Sample, kBlock> kept;
    size_t count = 0;
    for (size_t k = first; k < first + length; ++k)
        if (kept_[k] > 0) kept[count++] = samples[k];
    return count ? robust_power(kept.data(), count) : 0;
}

std::vector<float> Blanker::running_levels(const Samples& samples) const {
    std::vector<float> powers((samples.size() + kBlock - 1) / kBlock), levels(powers.size());
    for (size_t block = 0; block < powers.size(); ++block)
        powers[block] = kept_power(samples, block);

    const size_t span = std::min(kMedianBlocks, powers.size() - first_block_);
    std::array<float, kMedianBlocks> near;
    for (size_t block = 0; block < powers.size(); ++block) {
        const size_t first =
            std::clamp(block - std::min(block, span / 2), first_block_, powers.size() - span);
        std::copy_n(&powers[first], span, near.begin());
        std::nth_element(near.begin(), near.begin() + span / 2, near.begin() + span);
        levels[block] = near[span / 2];
    }
    return levels;
}

void Blanker::condition(Samples& samples) {
    // 50 dB above the level. A keyed carrier below that is for the excisor, which spares the
    // signal.
    constexpr float kTolerance = 1e4f;
    const std::vector<float> levels = running_levels(samples);
    zero_pulses(samples, levels, kTolerance);

    // Loud stretches say least about the DC, and would otherwise swamp the quiet ones.
    std::complex<double> total;
    double count = 0;
    for (size_t block = first_block_; block < levels.size(); ++block) {
        const Sample* first = &samples[block * kBlock];
        const size_t length = length_of(block, samples);
        const double weight = 1.0 / std::max(2 * levels[block], energy(first, length) / length);
        total += weight * std::complex<double>(sum(first, length));
        count += weight * length;
    }
    normalise(samples, Sample(total / count));
}

void Blanker::blank(Samples& samples) {
    zero_pulses(samples, running_levels(samples), 1);
    normalise(samples, 0);
}

void Blanker::normalise(Samples& samples, Sample dc) const {
    const size_t count = samples.size(), start = first_block_ * kBlock;
    rescale(samples.data(), samples.data(), dc, 1, count);
    multiply(samples.data(), samples.data(), kept_.data(), count);
    const float mean_power = energy(&samples[start], count - start) / (count - start);
    rescale(samples.data(), samples.data(), 0,
            std::isnormal(mean_power) ? 1 / std::sqrt(mean_power) : 0, count);
}

void Blanker::zero_pulses(Samples& samples, const std::vector<float>& levels, float tolerance) {
    std::vector<float> powers(round_up(samples.size(), kRun));
    add_power(powers.data(), samples.data(), samples.size());
    for (size_t first = 0; first < samples.size(); first += kRun) {
        const float level = tolerance * levels[first / kBlock], loud = kLoudSample * level;
        float total = 0;
        for (size_t k = first; k < first + kRun; ++k) total += powers[k];
        if (total <= loud) continue;

        total = 0;  // again, so that one impulse does not take its whole run with it
        for (size_t k = first; k < first + kRun; ++k) total += std::min(powers[k], loud);
        for (size_t k = first; k < std::min(first + kRun, samples.size()); ++k) {
            if (powers[k] > loud || total > kLoudRun * kRun * level) {
                any_zeroed_ = true;
                kept_[k] = 0;
                samples[k] = 0;
            }
        }
    }
}

float Blanker::kept_at(double time) const {
    const float* kept = &kept_[static_cast<size_t>(time + 0.5)];
    return (kept[-1] + 2 * kept[0] + kept[1]) / 4;
}

}  // namespace sparc
