#pragma once

#include "phy/rx/sync/timing.h"

namespace sparc {

// Where the synchroniser found a burst's symbols and its carrier.
struct Lock {
    Timing timing{0, 2};   // at two samples a symbol, counted from where it was detected
    double frequency = 0;  // at the first symbol, in cycles per symbol from the input's centre
    double ramp = 0;
    bool limited = false;  // whether its sender drove the limiter, which only a replica tells
};

}  // namespace sparc
