#include "phy/rx/combining/copy_sum.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sparc {

CopySum::CopySum(std::vector<ChannelModel> copies) : copies_(std::move(copies)) {
    add_up();
}

void CopySum::refine(const Samples& soft_codeword) {
    for (ChannelModel& copy : copies_) copy.refine(soft_codeword);
    add_up();
}

Observation CopySum::observation() const {
    return {codeword_.data(), uniform_ ? nullptr : weights_.data()};
}

bool CopySum::has_fading_echoes() const {
    return std::any_of(copies_.begin(), copies_.end(),
                       [](const ChannelModel& copy) { return copy.echoes().fading().active(); });
}

void CopySum::add_up() {
    codeword_.clear();
    weights_.clear();
    for (const ChannelModel& copy : copies_) {
        const Observation seen = copy.observation();
        const std::vector<float> precisions = copy.precisions();
        codeword_.resize(precisions.size());
        weights_.resize(precisions.size());
        for (size_t k = 0; k < precisions.size(); ++k) {
            codeword_[k] += precisions[k] * seen.samples[k];
            weights_[k] += precisions[k];
        }
        uniform_ &= !seen.weights;
    }
    for (size_t k = 0; k < weights_.size(); ++k)
        codeword_[k] *= std::isnormal(weights_[k]) ? 1 / weights_[k] : 0;
}

}  // namespace sparc
