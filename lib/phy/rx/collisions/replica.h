#pragma once

#include "phy/rx/sync/lock.h"

namespace sparc {

// Symbols to either side of the strongest path, within which a replica has the echoes.
constexpr int64_t kEchoReach = 256;

// What a burst has added to some samples: its codeword, sent anew through its own channel.
//
// With the codeword known, every sample is a pilot. So this fits, in turn, a smooth gain and phase,
// the timing and clock, the back-off at which the sender's limiter worked, and the echoes. `lock`
// is improved on the way. A `soft` codeword is a decoder's estimate, and gets no limiter.
//
// The burst was detected at index `first`, and I and Q are the right way round.
Samples fit_replica(const BurstFormat& format, int sps, const Samples& codeword, bool soft,
                    Samples received, double first, Lock& lock);

}  // namespace sparc
