#include "blocks/codec/start_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sparc {
namespace {

double median(std::vector<double> values) {
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

// Input that is far from Gaussian, such as real samples, can have high evidence at every start.
// So the true one must also stand out from the rest.
double threshold(const std::map<int64_t, double>& evidence) {
    // Six standard deviations of a normal variable, each 1.48 median absolute deviations.
    constexpr double kDeviations = 6 * 1.48;
    std::vector<double> values;
    for (const auto& [start, value] : evidence) values.push_back(value);
    const double typical = median(values);
    for (double& value : values) value = std::abs(value - typical);
    return std::max(StartSearch::kLeastEvidence, typical + kDeviations * median(values));
}

}  // namespace

StartSearch::StartSearch(std::shared_ptr<const Code> code)
    : length_(code->length()), detector_(std::move(code)) {}

std::optional<int64_t> StartSearch::find(const InputHistory& input,
                                         const std::vector<int64_t>& centres, int64_t earliest,
                                         int64_t horizon) {
    Evidence evidence = gather(input, centres, earliest, horizon);
    if (evidence.empty()) return std::nullopt;
    add_hints(evidence);

    const double least = threshold(evidence);
    const auto best =
        std::max_element(evidence.begin(), evidence.end(),
                         [](const auto& a, const auto& b) { return a.second < b.second; });
    if (best->second <= least) return std::nullopt;
    hints_.clear();
    // Two centres may show two frames in a row, and the first must not be lost.
    const auto before = evidence.find(best->first - length_);
    return before != evidence.end() && before->second > least ? before->first : best->first;
}

StartSearch::Evidence StartSearch::gather(const InputHistory& input,
                                          const std::vector<int64_t>& centres, int64_t earliest,
                                          int64_t horizon) {
    Evidence evidence;
    for (const int64_t centre : centres) {
        const int64_t first = std::max(centre - kReach, earliest), last = centre + kReach;
        if (first > last) continue;
        const std::vector<Sample> samples = input.samples(first, last + length_, horizon);
        for (int64_t start = first; start <= last; ++start) {
            if (!evidence.count(start)) {
                evidence[start] = detector_.evidence(&samples[start - first]);
            }
        }
    }
    return evidence;
}

// A short frame may fall just short of the threshold. Evidence adds over frames, so two will do.
void StartSearch::add_hints(Evidence& evidence) {
    Evidence hints;
    for (auto& [start, value] : evidence) {
        const int64_t phase = (start % length_ + length_) % length_;
        hints[phase] = std::clamp(value, 0.0, kLeastEvidence);
        if (const auto hint = hints_.find(phase); hint != hints_.end()) value += hint->second;
    }
    hints_ = std::move(hints);
}

}  // namespace sparc
