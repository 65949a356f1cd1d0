#include "codec/layers/inversion.h"

#include "codec/stall_counter.h"

namespace sparc {

bool InversionTest::negative_decodes() {
    constexpr float kLeastFall = 0.01f;
    constexpr int kMostIdle = 3;
    if (!loop_) loop_.emplace(code_, true);
    negative_.resize(code_.length());
    std::transform(received_.samples, received_.samples + negative_.size(), negative_.begin(),
                   std::negate());
    loop_->reset();
    loop_->demodulator().receive({negative_.data(), received_.weights});
    StallCounter stall(kLeastFall);
    for (int iteration = 0; iteration < kMostIterations && stall.idle() < kMostIdle; ++iteration) {
        if (loop_->iterate(1, iteration == 0, true))
            return code_.outer().crc_syndrome(loop_->symbols().data()) == 0;
        stall.update(loop_->mmse());
    }
    return false;
}

}  // namespace sparc
