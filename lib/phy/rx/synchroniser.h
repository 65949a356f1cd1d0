#pragma once

#include <functional>

#include "phy/rx/burst.h"
#include "phy/rx/channel/channel_model.h"
#include "phy/rx/sync/lock.h"

namespace sparc {

// Signs that another burst overlaps one: more noise in its band than beside it, or a clear step in
// its power.
enum class Disturbance { kNone, kNoise, kStep };

struct SynchronisedBurst {
    ReceivedSymbols symbols;
    ChannelModel channel;  // which holds the codeword

    // Neither has the residual frequency offset, which changes as `channel` is refined.
    Reception coarse_reception;
    Lock coarse_lock;

    // The most noise, over the signal, that agrees with what lies beside the band. It is 0 if the
    // gain moves, or if something was cut out.
    double expected_noise = 0;

    // If another clock offset is about as likely: the burst sampled at that.
    std::function<SynchronisedBurst()> alternative{};

    // If the burst shows echoes or fading: the same with echoes that fade apart, at each timing
    // that may be right. Each starts from `channel` as it was before any refinement.
    std::vector<std::function<SynchronisedBurst(const ChannelModel&)>> with_fading_echoes{};

    Reception reception() const;
    Lock lock() const;

    // Beside this codeword or, without one, at all.
    Disturbance disturbance(const Samples* codeword) const;
};

// Removes pulses and narrow signals from a burst, finds its timing and its carrier, and estimates
// its channel. `format` must outlive the result.
SynchronisedBurst synchronise(const BurstFormat& format, Burst burst);

}  // namespace sparc
