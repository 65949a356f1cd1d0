#pragma once

#include "phy/rx/detector.h"

namespace sparc {

// A burst's signature as it was received, and what it says about the burst's code.
class ReceivedSignature {
public:
    // `sync_end` points just behind the sync word, in levelled samples at two per symbol.
    ReceivedSignature(const Sample* sync_end, const Detection& detection,
                      const BurstFormat& format);

    // Samples that the constructor reads behind `sync_end`.
    static size_t reach();

    // Whether it matches the format's well enough to confirm a weak detection.
    bool confirms() const;

    // Whether it is legible, and another than the format's. Damage makes it illegible, not another.
    bool contradicts() const;

    // Hard decisions, which may hold errors.
    uint64_t bits() const { return BurstFormat::read_signature(symbols_.data()); }

private:
    float match() const;

    const Sample* expected_;
    Samples symbols_;  // at the gain and phase of the sync word
    float noise_;      // on the sync word
};

}  // namespace sparc
