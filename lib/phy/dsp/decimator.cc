#include "phy/dsp/decimator.h"

#include <cmath>

#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

constexpr int kReach = 8;  // symbols

// A Hamming-windowed sinc that cuts off at the symbol rate. It passes the signal at its largest
// frequency offset (0.875 of that rate), and stops all that would alias onto it (from 1.125).
std::vector<float> low_pass(int sps, double delay) {
    std::vector<float> taps(2 * kReach * sps);
    for (size_t k = 0; k < taps.size(); ++k) {
        const double angle = 2 * kPi * ((k - delay) / sps - kReach);
        const double window = 0.54 + 0.46 * std::cos(angle / (2 * kReach));
        taps[k] = 2.0 / sps * window * (angle == 0 ? 1 : std::sin(angle) / angle);
    }
    return taps;
}

void append_sane(const Sample* samples, size_t count, Samples& out) {
    out.insert(out.end(), samples, samples + count);
    zero_insane(out.data() + out.size() - count, count);
}

}  // namespace

Decimator::Decimator(int sps)
    : sps_(checked_sps(sps)), filters_{low_pass(sps, 0), low_pass(sps, 0.5)}, held_(kReach * sps) {}

void Decimator::push(const Sample* samples, size_t count, Samples& out) {
    if (sps_ == 2) return append_sane(samples, count, out);

    append_sane(samples, count, held_);
    for (; half_steps_ / 2 + filters_[0].size() <= held_.size(); half_steps_ += sps_) {
        const std::vector<float>& taps = filters_[half_steps_ % 2];
        out.push_back(weighted_sum(&held_[half_steps_ / 2], taps.data(), taps.size()));
    }
    held_.erase(held_.begin(), held_.begin() + half_steps_ / 2);
    half_steps_ %= 2;
}

}  // namespace sparc
