#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "blocks/codec/codeword_detector.h"
#include "blocks/codec/input_history.h"
#include "codec/decoder.h"

namespace sparc {

// Looks for the first sample of a codeword, by trying each that is near a likely place.
class StartSearch {
public:
    // To either side. Pulse-shaping filters delay by some tens of symbols at most.
    static constexpr int64_t kReach = 64;

    // The least evidence that counts as a codeword. Noise reaches it once in e^15 = 3 million tries
    // at most, since a likelihood ratio has the mean 1 there.
    static constexpr double kLeastEvidence = 15;

    explicit StartSearch(std::shared_ptr<const Code> code);

    // The start near one of `centres`, and not before `earliest`, if one stands out. Samples from
    // `horizon` on count as zero, so that the answer does not depend on how many have arrived.
    std::optional<int64_t> find(const InputHistory& input, const std::vector<int64_t>& centres,
                                int64_t earliest, int64_t horizon);

private:
    using Evidence = std::map<int64_t, double>;  // by start

    Evidence gather(const InputHistory& input, const std::vector<int64_t>& centres,
                    int64_t earliest, int64_t horizon);
    bool decodes(const InputHistory& input, int64_t start, int64_t horizon);
    void add_hints(Evidence& evidence);

    int64_t length_;
    CodewordDetector detector_;
    std::optional<Decoder> trial_;  // for a code that shows the detector too little
    Evidence hints_;  // from the last search if it found nothing, by start modulo the length
};

}  // namespace sparc
