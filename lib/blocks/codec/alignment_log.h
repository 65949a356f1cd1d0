#pragma once

#include <gnuradio/logger.h>

#include <cstdint>
#include <cstdlib>
#include <utility>

#include "blocks/codec/frame_aligner.h"

namespace sparc {

// What the stream decoder tells its user. However long it runs, that stays a few lines.
class AlignmentLog {
public:
    explicit AlignmentLog(gr::logger_ptr logger) : logger_(std::move(logger)) {}

    // The frame that was expected at `expected` has been found `shift` samples on.
    void moved(const FrameAligner& aligner, int64_t expected, int64_t shift) {
        if (++moves_ > kMostMoves) return;
        const Alignment& alignment = aligner.alignment();
        const char* const more = moves_ == kMostMoves ? "; no more realignments are logged" : "";
        if (!alignment.follow_tags) {
            logger_->warn(
                "realigned at sample {}: the frame_start tags are not where frames start, so "
                "frames are counted instead{}",
                expected, more);
            return;
        }
        const bool tagged = aligner.has_tag(expected + shift);
        const int64_t offset = tagged ? alignment.tag_offset : shift;
        logger_->warn("realigned at sample {}: frames start {} samples {} {}{}", expected,
                      std::abs(offset), offset < 0 ? "before" : "after",
                      tagged ? "their frame_start tags" : "the count", more);
    }

    // Logs the total at first and whenever it has grown tenfold.
    void skipped(uint64_t total) {
        if (total >= 10 * skipped_) skipped_in_all(total);
    }

    void skipped_in_all(uint64_t total) {
        if (total == skipped_) return;
        skipped_ = total;
        logger_->warn("{} samples thrown away so far, because they belong to no whole frame",
                      total);
    }

    void outcome(bool ok, double power) {
        failures_ = ok ? 0 : failures_ + 1;
        if (failures_ != kPersistentFailures || std::exchange(advised_, true)) return;
        logger_->warn(
            "{} frames in a row failed, at a received power of {:.3g}. Either the noise is too "
            "strong, or the gain is not 1 or the phase not 0: then the bare decoder needs the "
            "synchroniser (SPARC Framer and Synchroniser, or Packet TX and RX)",
            kPersistentFailures, power);
    }

private:
    // A drifting clock moves the alignment for ever.
    static constexpr uint64_t kMostMoves = 10;
    // A link that loses one frame in ten meets such a run once in 10^8 frames.
    static constexpr uint64_t kPersistentFailures = 8;

    gr::logger_ptr logger_;
    uint64_t moves_ = 0, skipped_ = 0, failures_ = 0;
    bool advised_ = false;
};

}  // namespace sparc
