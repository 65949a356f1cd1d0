#pragma once

#include "codec/layers/layered_code.h"

namespace sparc {

// The iterations of a layered code: the demodulator and the checks take turns, tier by tier. Work
// that would be wasted is left out.
class TurboLoop {
public:
    // Without `propagates`, the checks send no messages.
    TurboLoop(const LayeredCode& code, bool propagates);

    void reset();

    // One iteration. Returns whether symbols() now pass the checks. `extrinsic` is as for the
    // demodulator. While the decoder is `advancing`, a tier that is done, or that cannot start yet,
    // is passed over.
    bool iterate(float extrinsic, bool first, bool advancing);

    // Takes each section's likeliest symbol, and returns how many checks that breaks.
    size_t decide();

    // The sections' mean posterior variance over their power: from 1 at the start to 0.
    float mmse() const { return mmse(0, layers_); }

    Demodulator& demodulator() const { return *demodulator_; }
    Propagation& beliefs() { return beliefs_; }
    const Propagation& beliefs() const { return beliefs_; }
    std::vector<Symbol>& symbols() { return symbols_; }
    const std::vector<Symbol>& symbols() const { return symbols_; }

    size_t memory_bytes() const;

private:
    float mmse(size_t first_layer, size_t end_layer) const;
    bool finish();

    const LiftedLdpc& outer_;
    bool propagates_;
    size_t layers_;
    std::unique_ptr<Demodulator> demodulator_;
    Propagation beliefs_;
    std::vector<Symbol> symbols_, sums_;
};

}  // namespace sparc
