#include "phy/framer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "phy/pulse.h"

namespace sparc {

Framer::Framer(BurstFormat format, int sps, double backoff_db)
    : format_(std::move(format)),
      sps_(checked_sps(sps)),
      amplitude_(std::pow(10.0, -backoff_db / 20)) {}

void Framer::frame(const Sample* codeword, Sample* burst) const {
    Samples symbols = format_.known();
    format_.insert(codeword, symbols.data());
    const Samples shaped = shape(symbols, sps_);

    // Clipping the magnitude, not I and Q apart, keeps a later frequency shift in range too.
    constexpr float kPeak = 0.999999f;
    for (size_t k = 0; k < shaped.size(); ++k) {
        const Sample sample = amplitude_ * shaped[k];
        const float squared = power(sample);
        burst[k] = squared > kPeak * kPeak ? sample * (kPeak / std::sqrt(squared)) : sample;
    }
    std::fill(burst + shaped.size(), burst + burst_samples(), Sample());
}

}  // namespace sparc
