#pragma once

#include <array>
#include <optional>
#include <vector>

#include "phy/rx/search/detector.h"

namespace sparc {

// Finds a burst by its pilots, when a pulse or a fade has taken its sync word.
//
// The product of one pilot with the conjugate of the one before it survives fading, and turns a
// frequency offset into a phase that depends only on their spacing. Spacings have two values, so
// two sums of such products make the test. Their phase gives the frequency, but for a multiple of
// one over the spacing; the edges of the burst's spectrum settle that.
class PilotDetector {
public:
    static constexpr double kLeastSnrDb = -2;  // well below that of any burst that it finds

    static bool can_find(const BurstFormat& format);  // whether it has pilots enough

    explicit PilotDetector(const BurstFormat& format);

    // The samples that search() reads beyond its last position.
    size_t reach() const { return pairs_.back().later + 1; }

    // The strongest burst that starts within `count` levelled samples, at two per symbol.
    std::optional<Detection> search(const Sample* levelled, size_t count, bool swapped) const;

private:
    struct Pair {
        size_t earlier, later;  // samples from the burst's start
        Sample product;
    };

    // One sum of products for each spacing.
    struct Sums {
        std::array<Sample, 2> values{};
        std::array<float, 2> terms{};  // their number, or their energy

        float strength(size_t spacing) const {
            return terms[spacing] > 0 ? power(values[spacing]) / terms[spacing] : 0;
        }
    };

    bool holds_signal(const Sample* levelled) const;
    std::vector<float> screen(const Sample* levelled, size_t count, bool swapped) const;
    enum class Against { kCount, kEnergy };
    Sums measure(const Sample* burst, bool swapped, Against against) const;
    double frequency_of(const Sample* burst, const Sums& sums, bool swapped) const;
    static size_t spacing_of(const Pair& pair) { return (pair.later - pair.earlier) / 2 % 2; }

    Samples preamble_;
    std::vector<Pair> pairs_;
    std::array<size_t, 2> spacings_{};  // symbols; the even one, then the odd one
};

}  // namespace sparc
