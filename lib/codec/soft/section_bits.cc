#include "codec/soft/section_bits.h"

#include <algorithm>
#include <cmath>

namespace sparc {

void symbol_log_priors(const float* llrs, size_t bits, float* log_priors) {
    log_priors[0] = 0;
    for (size_t bit = 0, done = 1; bit < bits; ++bit, done *= 2) {
        const float if_zero = std::min(llrs[bit], 0.0f), if_one = std::min(-llrs[bit], 0.0f);
        for (size_t symbol = 0; symbol < done; ++symbol) {
            log_priors[done + symbol] = log_priors[symbol] + if_one;
            log_priors[symbol] += if_zero;
        }
    }
}

// The highest bit parts the table in halves, and their sum is the table of the other bits.
void bit_llrs(float* probabilities, size_t bits, float* llrs) {
    const float least = std::exp(-2 * kLargestLlr);
    while (bits--) {
        const size_t half = size_t{1} << bits;
        float zero = least, one = least;
        for (size_t symbol = 0; symbol < half; ++symbol) {
            zero += probabilities[symbol];
            one += probabilities[half + symbol];
            probabilities[symbol] += probabilities[half + symbol];
        }
        llrs[bits] = std::log(zero / one);
    }
}

float entropy(const float* llrs, size_t count) {
    double nats = 0;
    for (size_t index = 0; index < count; ++index) {
        const double size = std::abs(llrs[index]), odds = std::exp(-size);
        nats += std::log1p(odds) + size * odds / (1 + odds);
    }
    return static_cast<float>(nats / std::log(2.0));
}

}  // namespace sparc
