#include "phy/tx/peak_canceller.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

constexpr int kReach = 6 * kPeakSps;  // within the pulse's tails, so a burst grows no longer
// A pulse's side lobes lift its neighbours a little, so it aims that much below the limit.
constexpr float kUndershoot = 0.004f;
constexpr int64_t kRun = 64;      // no less than a pulse reaches
constexpr int kMostVisits = 200;  // to a run, on average: it only bounds the work

// A Hann-windowed sinc, whose skirts end at about the edge of the band.
Samples cancelling_pulse() {
    constexpr double kCutOff = 0.5;  // cycles per symbol
    Samples pulse(2 * kReach + 1, 1);
    for (int k = 1; k <= kReach; ++k) {
        const double angle = 2 * kPi * kCutOff * k / kPeakSps;
        pulse[kReach - k] = pulse[kReach + k] =
            std::sin(angle) / angle * (0.5 + 0.5 * std::cos(kPi * k / kReach));
    }
    return pulse;
}

// The power of the peak at powers[0], if there is one.
float peak_at(const float* powers) {
    const float before = powers[-1], middle = powers[0], after = powers[1];
    const float curvature = 2 * middle - before - after, slope = after - before;
    return middle >= before && middle > after ? middle + slope * slope / (8 * curvature) : 0;
}

// Cancels the highest peak among kRun samples from `first` on. Returns whether it was too high.
bool cancel_highest(Samples& signal, int64_t first, float limit) {
    static const auto& pulse = *new Samples(cancelling_pulse());  // outlives any thread
    const int64_t size = signal.size(), count = std::min(kRun, size - 1 - first);
    // A peak is at most 0.3 dB above a sample.
    if (peak_power(&signal[first], count) < 0.93f * limit * limit) return false;

    std::array<float, kRun + 2> powers{};
    std::array<float, kRun> peaks;
    add_power(powers.data(), &signal[first - 1], count + 2);
    float highest = 0;
#pragma omp simd reduction(max : highest)
    for (int64_t k = 0; k < count; ++k)
        highest = std::max(highest, peaks[k] = peak_at(&powers[k + 1]));
    if (highest <= limit * limit) return false;

    const int64_t at =
        first + (std::find(peaks.begin(), peaks.begin() + count - 1, highest) - peaks.begin());
    const int64_t from = std::max<int64_t>(at - kReach, 0), to = std::min(at + kReach + 1, size);
    add_scaled(&signal[from], &pulse[from + kReach - at],
               signal[at] * ((1 - kUndershoot) * limit / std::sqrt(highest) - 1), to - from);
    return true;
}

}  // namespace

bool cancel_peaks(Samples& signal, float limit) {
    const int64_t size = signal.size();
    int64_t steps_left = kMostVisits * (size / kRun + 1);
    bool found = false;
    for (int64_t first = 1; first < size - 1 && steps_left > 0;) {
        bool changed = false;
        while (--steps_left > 0 && cancel_highest(signal, first, limit)) found = changed = true;
        first =
            changed ? std::max<int64_t>(first - kRun, 1) : first + kRun;  // the pulses reach back
    }
    return found;
}

}  // namespace sparc
