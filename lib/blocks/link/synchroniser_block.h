#pragma once

#include <gnuradio/block.h>

#include <optional>

#include "blocks/link/rx_clock.h"
#include "blocks/support/outbox.h"
#include "blocks/support/scheduler.h"
#include "phy/rx/burst_finder.h"
#include "phy/rx/synchroniser.h"

namespace sparc {

// Samples in, a codeword at unit gain and zero phase out for each burst, ready for the decoder.
class SynchroniserBlock : public gr::block {
public:
    SynchroniserBlock(BurstFormat format, int sps, double sample_rate);

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    void emit(Burst burst);

    const BurstFormat format_;
    const int sps_;
    Scheduler scheduler_;
    std::optional<BurstFinder> finder_;
    bool finder_drained_ = true;
    bool finder_finished_ = false;
    bool ever_swapped_ = false;
    RxClock clock_;
    Outbox<Sample> outbox_;
};

}  // namespace sparc
