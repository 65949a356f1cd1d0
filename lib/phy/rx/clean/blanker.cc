#include "phy/rx/clean/blanker.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "phy/dsp/quantiles.h"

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

// A converter that sees under a count gives many zeros, which drag a mean of logarithms far down.
// They leave the upper quartile alone, which in a Gaussian signal is 1.4 times the power.
float level_of(const Sample* samples, size_t count) {
    const float level = robust_power(samples, count);
    if (2 * level * count > energy(samples, count)) return level;
    std::vector<float> powers(count);
    std::transform(samples, samples + count, powers.begin(), [](Sample x) { return power(x); });
    return std::max(level, nth_smallest(powers, 3 * count / 4) / 2);
}

}  // namespace

Blanker::Blanker(size_t count, size_t start)
    : first_block_((start + kBlock - 1) / kBlock), count_(count) {}

// Samples that were blanked are left out.
float Blanker::kept_power(const Samples& samples, size_t block) const {
    const size_t first = block * kBlock, length = length_of(block, samples);
    if (kept_.empty()) return level_of(&samples[first], length);
    std::array<Sample, kBlock> kept;
    size_t count = 0;
    for (size_t k = first; k < first + length; ++k)
        if (kept_[k] > 0) kept[count++] = samples[k];
    return count ? level_of(kept.data(), count) : 0;
}

std::vector<float> Blanker::running_levels(const Samples& samples) const {
    std::vector<float> powers((samples.size() + kBlock - 1) / kBlock), levels(powers.size());
    for (size_t block = 0; block < powers.size(); ++block)
        powers[block] = kept_power(samples, block);

    const size_t span = std::min(kMedianBlocks, powers.size() - first_block_);
    const std::vector<float> medians =
        running_medians(&powers[first_block_], powers.size() - first_block_, span);
    for (size_t block = 0; block < powers.size(); ++block) {
        const size_t first = block - std::min(block, first_block_ + span / 2);
        levels[block] = medians[std::min(first, medians.size() - 1)];
    }
    return levels;
}

void Blanker::condition(Samples& samples) {
    // 50 dB above the level. A keyed carrier below that is for the excisor, which spares the
    // signal.
    constexpr float kTolerance = 1e4f;
    std::vector<float> levels = running_levels(samples);
    const bool zeroed = zero_pulses(samples, levels, kTolerance);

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
    const Sample dc(total / count);
    rescale(samples.data(), samples.data(), dc, 1, samples.size());
    const float scale = normalise(samples);

    constexpr float kNegligibleDc = 0.01f;  // of a level
    if (zeroed || !(power(dc) < kNegligibleDc * *std::min_element(levels.begin(), levels.end())))
        return;
    for (float& level : levels) level *= scale * scale;
    levels_ = std::move(levels);
}

bool Blanker::blank(Samples& samples, bool changed) {
    if (changed || levels_.empty()) levels_ = running_levels(samples);
    changed |= zero_pulses(samples, levels_, 1) || !kept_.empty();
    if (changed) normalise(samples);
    return changed;
}

// Returns the factor.
float Blanker::normalise(Samples& samples) {
    const size_t count = samples.size(), start = first_block_ * kBlock;
    if (!kept_.empty()) multiply(samples.data(), samples.data(), kept_.data(), count);
    const float mean_power = energy(&samples[start], count - start) / (count - start);
    rescale(samples.data(), samples.data(), 0, unit_power_scale(mean_power), count);
    if (std::isnormal(mean_power)) gain_db_ -= 10 * std::log10(mean_power);
    return unit_power_scale(mean_power);
}

// Returns whether there was one.
bool Blanker::zero_pulses(Samples& samples, const std::vector<float>& levels, float tolerance) {
    bool found = false;
    for (size_t block = 0; block < levels.size(); ++block) {
        const size_t first = block * kBlock, length = length_of(block, samples);
        const float level = tolerance * levels[block];
        if (peak_power(&samples[first], length) <= kLoudRun * level) continue;
        for (size_t run = first; run < first + length; run += kRun)
            if (peak_power(&samples[run], std::min(kRun, samples.size() - run)) > kLoudRun * level)
                found |= zero_pulse(samples, run, level);
    }
    return found;
}

// In the run from `first` on.
bool Blanker::zero_pulse(Samples& samples, size_t first, float level) {
    const size_t end = std::min(first + kRun, samples.size());
    const float loud = kLoudSample * level;
    float total = 0;  // capped, so that one impulse does not take its whole run with it
    for (size_t k = first; k < end; ++k) total += std::min(power(samples[k]), loud);

    bool found = false;
    for (size_t k = first; k < end; ++k) {
        if (power(samples[k]) > loud || total > kLoudRun * kRun * level) {
            kept_.resize(count_, 1);
            kept_[k] = 0;
            samples[k] = 0;
            found = true;
        }
    }
    return found;
}

std::vector<float> Blanker::kept_of_symbols(double first, double period, size_t count) const {
    std::vector<float> shares(count, 1);
    for (size_t k = 0; k < count && !kept_.empty(); ++k) {
        const float* kept = &kept_[static_cast<size_t>(first + period * k + 0.5)];
        shares[k] = (kept[-1] + 2 * kept[0] + kept[1]) / 4;
    }
    return shares;
}

}  // namespace sparc
