#pragma once

#include <complex>
#include <cstdint>
#include <mutex>
#include <tuple>

#include "phy/dsp/samples.h"

namespace sparc {

// What a station needs to listen before it sends. It measures no energy until it is first read.
class ActivityMeter {
public:
    // The samples so far, the sum of their powers without DC, and whether a burst is under way.
    using Reading = std::tuple<int64_t, double, bool>;

    explicit ActivityMeter(int sps) : sps_(sps) {}

    void reset();

    // `busy_until` is the sample at which the last of the known bursts ends.
    void push(const Sample* samples, size_t count, int64_t busy_until);

    // For any thread.
    Reading read();

private:
    const int sps_;
    std::mutex mutex_;
    bool wanted_ = false;
    int64_t samples_ = 0, busy_until_ = 0;
    double energy_ = 0;
    std::complex<double> dc_;
    int averaged_ = 0;  // samples in dc_
};

}  // namespace sparc
