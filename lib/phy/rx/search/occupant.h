#pragma once

#include <cstdint>

#include "phy/dsp/samples.h"

namespace sparc {

// A burst that is on the air. It tells cheaply where no other burst can have begun, so that the
// detector need not run there.
//
// Another burst that the detector could find either adds to the power, or takes this one's place
// after a cut. A gain control may then keep the power the same, but a lower SNR still shows in the
// spectrum's shape. If neither changes, the newcomer's signature shows as clearly as this one's
// did. Any signature's halves are opposite, so it shows in the autocorrelation, whatever the code,
// the frequency offset and the echoes.
class Occupant {
public:
    // Samples that both methods read beyond the end of a sync word.
    static constexpr int64_t kReach = 256;

    // `sync_end` points just behind its sync word, in raw samples at two per symbol.
    explicit Occupant(const Sample* sync_end);

    // Whether no other sync word ends within `count` samples from `first` on.
    bool is_alone(const Sample* first, size_t count);

private:
    Sample dc_;
    float power_, coherence_, repetition_;
    int readings_ = 1;  // of which the first two of those are the means
};

}  // namespace sparc
