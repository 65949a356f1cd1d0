#pragma once

#include <array>
#include <vector>

#include "phy/dsp/smoother.h"

namespace sparc {

// A basis expansion of a fading gain: Gaussian bumps, `spacing` blocks apart.
//
// With independent coefficients of variance p, the gain has the power p and a Gaussian Doppler
// spectrum, whose deviation is 0.14 cycles per spacing. Each bump overlaps only a few others, so
// the linear MMSE fit is a banded solve, and its work grows like the burst's length.
class DopplerBasis {
public:
    static constexpr size_t kOverlap = 6;  // bumps that reach one block

    // A symmetric matrix over the coefficients. Entry [j][i] is the one in row j and column j - i.
    using Band = std::vector<std::array<double, kOverlap>>;
    using Coefficients = std::vector<std::complex<double>>;

    // The normal equations of a gain's measurements.
    struct Equations {
        Band information;
        Coefficients weighted;
    };

    // Those solved for a gain of a given power.
    class Fit {
    public:
        Fit(const Equations& equations, double power);

        double power() const { return power_; }

        // How much likelier the measurements are with this gain than with none, in nats.
        double evidence() const { return evidence_; }

        Coefficients mean() const;
        void add_covariance(Band& sum) const;

    private:
        double power_, evidence_ = 0;
        Band factor_;  // L D L', with one over D in place of the diagonal
        Coefficients forward_;
    };

    DopplerBasis(size_t blocks, size_t spacing);

    size_t size() const { return (blocks_ - 1) / spacing_ + kOverlap; }
    Equations equations(const Measurements& measured) const;

    // The fit of the highest evidence, searched from this power.
    static Fit best_fit(const Equations& equations, double power);

    // Each block's gain, and its variance.
    Samples gains(const Coefficients& coefficients) const;
    std::vector<float> variances(const Band& covariance) const;

private:
    size_t blocks_, spacing_;
    std::vector<std::array<float, kOverlap>> bumps_;  // by a block's place between two of them
};

}  // namespace sparc
