#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <memory>
#include <mutex>

namespace sparc {

// What a block that holds items back needs to know of GNU Radio's scheduler.
//
// The scheduler ends a block as soon as its input has ended and forecast() asks for more. So such
// a block forecasts 0 while it has output ready, or while it holds something and input_ended().
class Scheduler {
public:
    // Call from start(). True for a new run; false when an unlock() resumes the old one.
    bool attach(const gr::block& block) {
        std::lock_guard lock(mutex_);
        const bool new_run = block.detail() != detail_.lock();
        detail_ = block.detail();
        return new_run;
    }

    // True once the last item of any input has been consumed. For the block's own thread.
    bool input_ended() const {
        const auto detail = detail_.lock();
        for (int port = 0; port < detail->ninputs(); ++port) {
            const auto input = detail->input(port);
            gr::thread::scoped_lock lock(*input->mutex());
            if (input->done() && input->items_available() == 0) return true;
        }
        return false;
    }

    // Has forecast() called again now, not when the wait for input times out. For any thread.
    void wake() {
        std::lock_guard lock(mutex_);
        if (const auto detail = detail_.lock()) detail->d_tpb.notify_msg();
    }

private:
    std::mutex mutex_;
    // Weak, so that GNU Radio frees an old run's buffers, before the new run's threads start.
    std::weak_ptr<gr::block_detail> detail_;
};

}  // namespace sparc
