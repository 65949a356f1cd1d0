#include "phy/rx/combining/chase_combiner.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sparc {
namespace {

// A symbol takes up to 48 bytes, so this is 100 MB, or 320 bursts of ortho-1.6-1242.
constexpr size_t kMostSymbols = 1 << 21;

// These bound the work for one burst.
constexpr size_t kMostKept = 1024, kMostCopies = 16;

// Two copies correlate by 1, or by less if their carriers are known only roughly. Other bursts pass
// this many deviations in one pair of 300,000.
constexpr float kLeastCorrelation = 0.25f, kLeastDeviations = 4.5f;

}  // namespace

void ChaseCombiner::combine(KnownCode& code, DecodedBurst& burst) {
    if (burst.frame) {
        for (const auto copy : copies_of(code, burst.codeword)) forget(copy);
        return;
    }
    if (!burst.channel) return;
    Samples codeword = burst.channel->weighted_codeword();
    Copies copies = copies_of(code, codeword);
    const float power = mean_power(codeword);
    copies.push_back(kept_.insert(kept_.end(), {&code, burst.channel, std::move(codeword), power}));
    symbols_ += code.format.symbols();

    if (copies.size() > 1 && decode_sum(code, copies, burst))
        for (const auto copy : copies) forget(copy);
    else if (copies.size() >= kMostCopies)
        forget(copies.front());
    while (symbols_ > kMostSymbols || kept_.size() > kMostKept) forget(kept_.begin());
}

// The start of a codeword will do.
ChaseCombiner::Copies ChaseCombiner::copies_of(const KnownCode& code, const Samples& codeword) {
    const size_t count = codeword.size();
    Copies copies;
    if (count == 0) return copies;
    const float power = energy(codeword.data(), count) / count;
    for (auto copy = kept_.begin(); copy != kept_.end(); ++copy) {
        if (copy->code != &code) continue;
        const float correlation =
            correlate(codeword.data(), copy->codeword.data(), count).real() / count;
        const float deviation = std::sqrt(power * copy->power / (2 * count));
        if (correlation > kLeastCorrelation && correlation > kLeastDeviations * deviation)
            copies.push_back(copy);
    }
    return copies;
}

// It refines models of its own, so that a burst which was no copy spoils none that is kept.
bool ChaseCombiner::decode_sum(KnownCode& code, const Copies& copies, DecodedBurst& burst) {
    KnownCode::Tables tables = code.tables();
    if (!tables) return false;
    std::vector<ChannelModel> channels;
    for (const auto copy : copies) channels.push_back(*copy->channel);
    burst.frame = decoders_.decoder_for(code, std::move(tables))
                      .decode_sum(CopySum(std::move(channels)), burst.reception);
    if (burst.frame) burst.reception.copies = copies.size();
    return burst.frame.has_value();
}

void ChaseCombiner::forget(std::list<Copy>::iterator copy) {
    symbols_ -= copy->code->format.symbols();
    kept_.erase(copy);
}

}  // namespace sparc
