#pragma once

#include <gnuradio/sync_block.h>

#include <deque>

#include "phy/dsp/samples.h"

namespace sparc {

// Subtracts the median of the means of the stretches that make up the last `memory` samples.
//
// No sample, however large, can move that. GNU Radio's DC blockers take means, and need as long to
// settle, which would cost a recording its first burst.
class DcRemoverBlock : public gr::sync_block {
public:
    explicit DcRemoverBlock(double memory);

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override;

private:
    Sample estimate(const Sample* samples, size_t count);

    const size_t length_;  // of a stretch
    std::deque<Sample> means_;
    Samples rest_;  // the start of the next stretch
};

}  // namespace sparc
