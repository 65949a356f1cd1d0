#include "phy/dsp/pulse.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <map>
#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>

namespace sparc {
namespace {

constexpr int kPhases = 128;  // of the matched filter, between one sample and the next
constexpr int kTapsBefore = 2 * kPulseReach - 1;

// Symbols that share a phase of it. At any clock offset the error is about 40 dB down, or more.
constexpr size_t kMostHeld = 32;
size_t held_symbols(double period) {
    return std::abs(period - 2) < 1e-3 ? kMostHeld : kMostHeld / 4;
}

// Split into those for the even samples and those for the odd ones.
constexpr size_t kBranchTaps = 2 * kPulseReach;
using Taps = std::array<std::array<float, kBranchTaps>, 2>;

std::vector<Taps> make_bank() {
    std::vector<Taps> bank(kPhases);
    for (int phase = 0; phase < kPhases; ++phase) {
        Taps& taps = bank[phase];
        for (size_t k = 0; k < 2 * kBranchTaps; ++k) {
            taps[k % 2][k / 2] = pulse((k - double(phase) / kPhases - kTapsBefore) / 2) / 2;
        }
    }
    return bank;
}

const std::vector<Taps>& matched_filter_bank() {
    static const auto& bank = *new std::vector<Taps>(make_bank());  // outlives any thread
    return bank;
}

constexpr int kSpan = 2 * kPulseReach;
using ShapingTaps = std::array<float, kSpan + 1>;

// For each of a symbol's samples.
const std::vector<ShapingTaps>& shaping_bank(int sps) {
    static std::mutex mutex;
    static auto& banks = *new std::map<int, std::vector<ShapingTaps>>;  // outlives any thread
    const std::lock_guard lock(mutex);
    std::vector<ShapingTaps>& bank = banks[sps];
    for (int phase = bank.size(); phase < sps; ++phase) {
        ShapingTaps& taps = bank.emplace_back();
        for (int age = 0; age <= kSpan; ++age) {
            const double time = age - kPulseReach + double(phase) / sps;
            taps[kSpan - age] = time <= kPulseReach ? pulse(time) : 0;
        }
    }
    return bank;
}

// Symbols that are filtered at once, so few that the buffers stay in the cache.
constexpr size_t kTile = 8 * kMostHeld;

// Into the even samples and the odd ones.
void split(const Sample* samples, size_t count, std::array<Samples, 2>& branches) {
    for (Samples& branch : branches) branch.resize((count + 1) / 2);
    Sample *even = branches[0].data(), *odd = branches[1].data();
    for (size_t k = 0; k < count / 2; ++k) {
        std::memcpy(even + k, samples + 2 * k, sizeof(Sample));
        std::memcpy(odd + k, samples + 2 * k + 1, sizeof(Sample));
    }
    if (count % 2) branches[0].back() = samples[count - 1];
}

}  // namespace

int checked_sps(int sps) {
    if (sps < 2 || sps > kMaxSps) {
        throw std::invalid_argument("sps must be from 2 to " + std::to_string(kMaxSps) + ", not " +
                                    std::to_string(sps));
    }
    return sps;
}

float pulse(double time) {
    // The formula is 0/0 at three points, where a point beside them serves.
    const double t = std::abs(time) + 1e-8;
    const double edge = 4 * kRollOff * t;
    return (std::sin(kPi * t * (1 - kRollOff)) + edge * std::cos(kPi * t * (1 + kRollOff))) /
           (kPi * t * (1 - edge * edge));
}

float pulse_spectrum(double frequency) {
    const double into_roll_off = (std::abs(frequency) - (1 - kRollOff) / 2) / kRollOff;
    return into_roll_off < 1 ? std::cos(kPi / 2 * std::max(into_roll_off, 0.0)) : 0;
}

Samples shape(const Samples& symbols, int sps) {
    const size_t periods = symbols.size() + kSpan;
    Samples padded(periods + kSpan), samples(periods * sps);
    std::copy(symbols.begin(), symbols.end(), padded.begin() + kSpan);

    const std::vector<ShapingTaps>& bank = shaping_bank(sps);
    std::array<Sample, kTile> branch;
    for (size_t first = 0; first < periods; first += branch.size()) {
        const size_t count = std::min(branch.size(), periods - first);
        for (int phase = 0; phase < sps; ++phase) {
            filter(branch.data(), &padded[first], bank[phase].data(), kSpan + 1, count);
            Sample* const out = &samples[first * sps + phase];
            for (size_t k = 0; k < count; ++k)
                std::memcpy(out + k * sps, &branch[k], sizeof(Sample));
        }
    }
    return samples;
}

// A polyphase decimator: on the even and the odd samples apart, the filter steps by one.
Samples matched_filter(const Sample* samples, double first_time, double period, size_t count) {
    const size_t held = held_symbols(period);
    const auto step_of = [=](size_t first) {
        const double middle = first + (std::min(held, count - first) - 1) / 2.0;
        return static_cast<int64_t>((first_time + (period - 2) * middle + 2 * first) * kPhases +
                                    0.5);
    };
    const std::vector<Taps>& bank = matched_filter_bank();
    Samples symbols(count), of_odd_taps(std::min(count, kTile));
    std::array<Samples, 2> branches;
    for (size_t tile = 0; tile < count; tile += kTile) {
        const size_t end = std::min(tile + kTile, count), last = (end - 1) / held * held;
        const int64_t origin = step_of(tile) / kPhases;
        const size_t length = step_of(last) / kPhases - origin + 2 * (end - 1 - last + kBranchTaps);
        split(samples + origin - kTapsBefore, length, branches);
        for (size_t first = tile; first < end; first += held) {
            const int64_t step = step_of(first);
            for (const size_t branch : {0, 1}) {
                const size_t start = step / kPhases - origin + branch;
                filter(branch ? &of_odd_taps[first - tile] : &symbols[first],
                       &branches[start % 2][start / 2], bank[step % kPhases][branch].data(),
                       kBranchTaps, std::min(held, end - first));
            }
        }
        add_scaled(&symbols[tile], of_odd_taps.data(), 1, end - tile);
    }
    return symbols;
}

}  // namespace sparc
