#include "blocks/codec/gaussian_noise.h"

#include <array>
#include <cmath>

namespace sparc {
namespace {

// Keeps the noise apart from the streams that define a code with the same seed.
constexpr uint64_t kNoiseStream = 0x4157474E;

constexpr int kLayers = 256;                       // one for each value of a byte
constexpr double kTailStart = 3.6541528853610088;  // makes the 256 layers close at the top

double density(double x) {
    return std::exp(-x * x / 2);
}

// Layers of equal area cover the bell. Layer i is width[i] wide and lies between floor[i] and
// floor[i + 1]; layer 0 also stands for the tail.
struct Ziggurat {
    std::array<float, kLayers + 1> width{};
    std::array<double, kLayers + 1> floor{};

    Ziggurat() {
        const double tail = std::sqrt(M_PI / 2) * std::erfc(kTailStart / M_SQRT2);
        const double area = kTailStart * density(kTailStart) + tail;
        width[0] = static_cast<float>(area / density(kTailStart));
        double x = kTailStart;
        for (int layer = 1; layer < kLayers; ++layer) {
            width[layer] = static_cast<float>(x);
            floor[layer] = density(x);
            if (layer + 1 < kLayers) x = std::sqrt(-2 * std::log(floor[layer] + area / x));
        }
        floor[kLayers] = 1;
    }
};

const Ziggurat kZiggurat;

// In (0, 1].
double uniform(Random& random) {
    return static_cast<double>((random.next() >> 11) + 1) * 0x1p-53;
}

float from_tail(Random& random) {
    while (true) {
        const double excess = -std::log(uniform(random)) / kTailStart;
        if (-2 * std::log(uniform(random)) > excess * excess) {
            return static_cast<float>(kTailStart + excess);
        }
    }
}

float outside_core(float x, int layer, Random& random);

// The low 8 bits choose a layer, and the high 24 a place in it.
inline float normal(uint32_t bits, Random& random) {
    const int layer = bits % kLayers;
    const float place = (static_cast<float>(bits >> 8) - 0x1p23f + 0.5f) * 0x1p-23f;
    const float x = place * kZiggurat.width[layer];
    return std::abs(x) < kZiggurat.width[layer + 1] ? x : outside_core(x, layer, random);
}

[[gnu::noinline]] float outside_core(float x, int layer, Random& random) {
    if (layer == 0) return std::copysign(from_tail(random), x);
    const double low = kZiggurat.floor[layer];
    const double height = low + uniform(random) * (kZiggurat.floor[layer + 1] - low);
    return height < density(x) ? x : normal(static_cast<uint32_t>(random.next()), random);
}

}  // namespace

GaussianNoise::GaussianNoise(uint64_t seed) : random_(seed, kNoiseStream) {}

void GaussianNoise::add(const std::complex<float>* in, std::complex<float>* out, size_t count,
                        float variance) {
    const float deviation = std::sqrt(variance / 2);
    for (size_t i = 0; i < count; ++i) {
        const uint64_t bits = random_.next();
        const float real = normal(static_cast<uint32_t>(bits), random_);
        const float imag = normal(static_cast<uint32_t>(bits >> 32), random_);
        out[i] = {in[i].real() + deviation * real, in[i].imag() + deviation * imag};
    }
}

}  // namespace sparc
