#include "blocks/codec/start_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sparc {
namespace {

// Shorter frames on orthogonal layers can decode where no single pass tells them from noise.
constexpr size_t kDetectableBits = 8000;
// Enough for most frames at the threshold.
constexpr DecoderSettings kTrial{Method::kBeliefPropagation, 1, false, 30};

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
    : length_(code->length()), detector_(code) {
    if (code->matrix().orthonormal_blocks() && code->message_bits() < kDetectableBits)
        trial_.emplace(code, kTrial);
}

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
        const std::vector<Sample> samples = input.samples_to_search(first, last + length_, horizon);
        for (int64_t start = first; start <= last; ++start) {
            if (evidence.count(start)) continue;
            // The horizon may cut off too much of a frame, but not of the one before it.
            const bool cut = start + length_ > horizon;
            const bool certain =
                decodes(input, start, horizon) || (cut && decodes(input, start - length_, horizon));
            evidence[start] = certain ? HUGE_VAL : detector_.evidence(&samples[start - first]);
        }
    }
    return evidence;
}

bool StartSearch::decodes(const InputHistory& input, int64_t start, int64_t horizon) {
    if (!trial_) return false;
    std::vector<uint8_t> bits(trial_->code().message_bits());
    const std::vector<Sample> samples = input.samples(start, start + length_, horizon);
    const std::vector<float> weights = input.weights(start, start + length_, horizon);
    return trial_
        ->decode_once({samples.data(), weights.empty() ? nullptr : weights.data()}, bits.data())
        .ok;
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
