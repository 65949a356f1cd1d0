#pragma once

#include <gnuradio/block.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "blocks/codec/alignment_log.h"
#include "blocks/codec/bit_output.h"
#include "blocks/codec/frame_aligner.h"
#include "blocks/support/ordered_pool.h"
#include "blocks/support/scheduler.h"
#include "codec/code.h"
#include "codec/live_settings.h"

namespace sparc {

// Codewords in, perhaps with weights; packed bytes or soft bits out. Frames leave in order. The
// block's own thread decodes them, and any further threads are a pool beside it.
class DecoderBlock : public gr::block {
public:
    DecoderBlock(std::shared_ptr<const Code> code, std::shared_ptr<const LiveSettings> settings,
                 size_t threads, bool drop_failed, bool weighted, bool soft);

    // Totals since the run began. For any thread.
    uint64_t frames() const { return frames_; }
    uint64_t failed_frames() const { return failed_frames_; }
    uint64_t skipped_samples() const { return skipped_samples_; }
    uint64_t searches() const { return searches_; }

    bool start() override;
    bool stop() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    struct Job {
        Slot slot;
        bool decodable;
        std::vector<Sample> samples;
        std::vector<float> weights;
        std::vector<uint8_t> bits{};
        std::vector<float> llrs{};
        FrameResult result{};
        bool holds_codeword = false;
    };

    OrderedPool<Job>::Worker make_worker(std::shared_ptr<const LiveSettings> settings) const;
    size_t gather(const Sample* samples, const float* weights, size_t available);
    void fill_pool();
    void conclude_ready();
    void conclude(const Job& job);
    void skip_to(int64_t position);
    void deliver(const Job& job);

    const std::shared_ptr<const Code> code_;
    const bool drop_failed_;
    BitOutput output_;
    Scheduler scheduler_;
    FrameAligner aligner_;
    AlignmentLog log_;
    OrderedPool<Job>::Worker own_worker_;
    OrderedPool<Job> pool_;
    int64_t accounted_ = 0;        // samples before this one were delivered or skipped
    uint64_t skips_reported_ = 0;  // on the status port
    uint64_t next_number_ = 0;     // of the frame that would follow the output without a gap
    bool warned_of_weights_ = false;
    std::atomic<uint64_t> frames_ = 0, failed_frames_ = 0, skipped_samples_ = 0, searches_ = 0;
};

}  // namespace sparc
