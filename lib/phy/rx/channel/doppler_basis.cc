#include "phy/rx/channel/doppler_basis.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sparc {
namespace {

constexpr size_t kOverlap = DopplerBasis::kOverlap;

// A bump's deviation, in spacings. Narrower bumps would ripple, and wider ones overlap more.
constexpr float kWidth = 0.8f;

// The search for a power goes in steps of this factor. Half a step off costs next to nothing.
constexpr double kPowerStep = 2;
constexpr int kMostPowerSteps = 10;

}  // namespace

DopplerBasis::DopplerBasis(size_t blocks, size_t spacing)
    : blocks_(blocks), spacing_(spacing), bumps_(std::min(spacing, blocks)) {
    const float height = 1 / std::sqrt(kWidth * std::sqrt(float(kPi)));  // for unit power
    for (size_t place = 0; place < bumps_.size(); ++place) {
        for (size_t bump = 0; bump < kOverlap; ++bump) {
            const float away = ((place + 0.5f) / spacing + kOverlap / 2 - 1 - bump) / kWidth;
            bumps_[place][bump] = height * std::exp(-away * away / 2);
        }
    }
}

DopplerBasis::Equations DopplerBasis::equations(const Measurements& measured) const {
    Equations sums{Band(size()), Coefficients(size())};
    for (size_t first = 0, start = 0; start < blocks_; ++first, start += spacing_) {
        float information[kOverlap][kOverlap] = {};
        Sample weighted[kOverlap] = {};
        for (size_t place = 0; place < std::min(spacing_, blocks_ - start); ++place) {
            const float own = measured.information[start + place];
            if (own == 0) continue;
            const auto& bumps = bumps_[place];
            for (size_t j = 0; j < kOverlap; ++j) {
                weighted[j] += bumps[j] * measured.weighted[start + place];
                for (size_t i = 0; i <= j; ++i) information[j][i] += own * bumps[j] * bumps[i];
            }
        }
        for (size_t j = 0; j < kOverlap; ++j) {
            sums.weighted[first + j] += weighted[j];
            for (size_t i = 0; i <= j; ++i) sums.information[first + j][j - i] += information[j][i];
        }
    }
    return sums;
}

DopplerBasis::Fit::Fit(const Equations& equations, double power)
    : power_(power), factor_(equations.information), forward_(equations.weighted) {
    double determinant = 1;
    for (size_t row = 0; row < factor_.size(); ++row) {
        auto& own = factor_[row];
        std::array<double, kOverlap> scaled{};  // this row of L D
        double pivot = own[0] + 1 / power;
        for (size_t back = std::min(row, kOverlap - 1); back > 0; --back) {
            const auto& earlier = factor_[row - back];
            scaled[back] = own[back];
            for (size_t more = back + 1; more < kOverlap; ++more)
                scaled[back] -= scaled[more] * earlier[more - back];
            own[back] = scaled[back] * earlier[0];
            pivot -= own[back] * scaled[back];
            forward_[row] -= own[back] * forward_[row - back];
        }
        pivot = std::max(pivot, 1 / power);  // which rounding could undercut
        own[0] = 1 / pivot;
        evidence_ += own[0] * (forward_[row] * std::conj(forward_[row])).real();
        determinant *= pivot * power;
        if (row % 8 == 7) evidence_ -= std::log(std::exchange(determinant, 1));
    }
    evidence_ -= std::log(determinant);
}

DopplerBasis::Coefficients DopplerBasis::Fit::mean() const {
    Coefficients mean = forward_;
    for (size_t row = mean.size(); row--;) {
        mean[row] *= factor_[row][0];
        for (size_t on = 1; on < std::min(kOverlap, mean.size() - row); ++on)
            mean[row] -= factor_[row + on][on] * mean[row + on];
    }
    return mean;
}

// Takahashi's recursion, which gives an inverse's band from the band alone.
void DopplerBasis::Fit::add_covariance(Band& sum) const {
    Band inverse(factor_.size());
    const auto at = [&](size_t a, size_t b) -> double& {
        return a > b ? inverse[a][a - b] : inverse[b][b - a];
    };
    for (size_t column = inverse.size(); column--;) {
        const size_t end = std::min(column + kOverlap, inverse.size());
        for (size_t row = end; row-- > column;) {
            double& entry = at(row, column) = row == column ? factor_[row][0] : 0;
            for (size_t k = column + 1; k < end; ++k) entry -= factor_[k][k - column] * at(row, k);
            sum[row][row - column] += entry;
        }
    }
}

DopplerBasis::Fit DopplerBasis::best_fit(const Equations& equations, double power) {
    Fit best(equations, power);
    for (const double step : {kPowerStep, 1 / kPowerStep}) {
        int steps = 0;
        for (; steps < kMostPowerSteps; ++steps) {
            Fit next(equations, step * best.power());
            if (!(next.evidence() > best.evidence())) break;
            best = std::move(next);
        }
        if (steps > 0) break;
    }
    return best;
}

Samples DopplerBasis::gains(const Coefficients& coefficients) const {
    const std::vector<Sample> narrow(coefficients.begin(), coefficients.end());
    Samples gains(blocks_);
    for (size_t first = 0, start = 0; start < blocks_; ++first, start += spacing_)
        for (size_t place = 0; place < std::min(spacing_, blocks_ - start); ++place)
            for (size_t j = 0; j < kOverlap; ++j)
                gains[start + place] += bumps_[place][j] * narrow[first + j];
    return gains;
}

std::vector<float> DopplerBasis::variances(const Band& covariance) const {
    std::vector<float> variances(blocks_);
    for (size_t block = 0; block < blocks_; ++block) {
        const auto& bumps = bumps_[block % spacing_];
        double sum = 0;
        for (size_t j = 0; j < kOverlap; ++j)
            for (size_t i = 0; i <= j; ++i)
                sum +=
                    (i < j ? 2 : 1) * bumps[j] * bumps[i] * covariance[block / spacing_ + j][j - i];
        variances[block] = std::max(sum, 0.0);
    }
    return variances;
}

}  // namespace sparc
