#include "blocks/link/activity_meter.h"

#include <algorithm>

namespace sparc {
namespace {

constexpr int kDcSymbols = 256;

// No radio gives more. One such sample would leave the sum no digits for the noise.
constexpr double kMostPower = 1e12;

}  // namespace

void ActivityMeter::reset() {
    const std::lock_guard lock(mutex_);
    samples_ = busy_until_ = averaged_ = 0;
    dc_ = energy_ = 0;
}

void ActivityMeter::push(const Sample* samples, size_t count, int64_t busy_until) {
    const std::lock_guard lock(mutex_);
    samples_ += count;
    busy_until_ = busy_until;
    if (!wanted_) return;
    for (size_t k = 0; k < count; ++k) {
        const std::complex<double> rest = std::complex<double>(samples[k]) - dc_;
        const double power = rest.real() * rest.real() + rest.imag() * rest.imag();
        if (!(power < kMostPower)) continue;
        averaged_ = std::min(averaged_ + 1, kDcSymbols * sps_);
        const double share = 1.0 / averaged_;
        dc_ += share * rest;
        energy_ += (1 - share) * power;  // the rest is the error of dc_
    }
}

ActivityMeter::Reading ActivityMeter::read() {
    const std::lock_guard lock(mutex_);
    wanted_ = true;
    return {samples_, energy_, samples_ < busy_until_};
}

}  // namespace sparc
