#pragma once

#include <gnuradio/block.h>

#include "blocks/link/burst_mode.h"
#include "blocks/support/frame_gatherer.h"
#include "blocks/support/outbox.h"
#include "blocks/support/scheduler.h"
#include "phy/tx/framer.h"

namespace sparc {

// Codewords in, radio-ready samples out. A codeword's tags move to its burst's first sample.
class FramerBlock : public gr::block {
public:
    FramerBlock(Framer framer, BurstMode mode);

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    void frame_codeword();

    Framer framer_;
    BurstMode mode_;
    Scheduler scheduler_;
    FrameGatherer<Sample> codeword_;
    Outbox<Sample> outbox_;
};

}  // namespace sparc
