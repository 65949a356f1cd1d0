#pragma once

#include <gnuradio/block.h>

#include <array>
#include <atomic>
#include <map>
#include <string>

#include "blocks/support/scheduler.h"
#include "phy/mac/reassembler.h"

namespace sparc {

// A block with no output stream that turns frames into PDUs on its port "out", and reports the
// rest on its port "status".
//
// The scheduler ends such a block, and those that listen to it, as soon as its input is used up.
// To get a last call, in which to publish what it still holds, it leaves one item unconsumed
// until the input has ended.
class StreamToPduBlock : public gr::block {
public:
    // Totals since the run began. For any thread.
    std::map<std::string, uint64_t> counts() const;

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    // See GapDetector for `burst_samples`.
    StreamToPduBlock(const std::string& name, size_t item_size, int64_t burst_samples = 0);

    // Called when a run begins, but not when unlock() resumes one.
    virtual void reset() = 0;

    // Uses up `count` items, which may be none. The first is item `position` of the input.
    virtual void take(const void* items, size_t count, uint64_t position) = 0;

    // Called once the last item has been taken.
    virtual void flush() {}

    // True if take() should be called even with no new items.
    virtual bool has_results() const { return false; }

    // A failure's event carries `best_guess`, unless that is empty.
    void deliver(const std::optional<Frame>& frame, const Reception& reception,
                 const Bytes& best_guess = {});
    void note_lost_bursts(size_t count) { reassembler_.note_lost_bursts(count); }
    void publish(const LinkEvent& event);
    void wake() { scheduler_.wake(); }

private:
    bool input_ends_after(size_t items) const;

    const int64_t burst_samples_;
    Scheduler scheduler_;
    Reassembler reassembler_;
    size_t held_ = 0;  // taken, and not consumed
    std::array<std::atomic<uint64_t>, LinkEvent::kKinds> event_counts_{};
    std::atomic<uint64_t> good_frames_ = 0, doubles_ = 0;
};

}  // namespace sparc
