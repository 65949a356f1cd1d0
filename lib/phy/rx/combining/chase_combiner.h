#pragma once

#include <list>
#include <memory>

#include "phy/rx/decoder_cache.h"

namespace sparc {

// Keeps the latest failed bursts, and decodes the sum of those that hold the same codeword.
//
// A failed burst has no header to go by. But whitening makes the codewords of any two frames
// uncorrelated, so a correlation tells the copies of one.
class ChaseCombiner {
public:
    // As for DecoderCache.
    ChaseCombiner(size_t cache_bytes, int refinements) : decoders_(cache_bytes, refinements) {}

    // Takes each burst's final result in turn, on the thread that builds the codes' tables. A
    // failed one gets its frame if the sum decodes. `code` must outlive the combiner.
    void combine(KnownCode& code, DecodedBurst& burst);

private:
    struct Copy {
        const KnownCode* code;
        std::shared_ptr<const ChannelModel> channel;
        Samples codeword;  // at unit gain, with its unreliable samples scaled down
        float power;       // of that
    };
    using Copies = std::vector<std::list<Copy>::iterator>;

    Copies copies_of(const KnownCode& code, const Samples& codeword);
    bool decode_sum(KnownCode& code, const Copies& copies, DecodedBurst& burst);
    void forget(std::list<Copy>::iterator copy);

    DecoderCache decoders_;
    std::list<Copy> kept_;  // the oldest first
    size_t symbols_ = 0;    // in those
};

}  // namespace sparc
