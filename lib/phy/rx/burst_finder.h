#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "phy/rx/code_identifier.h"
#include "phy/rx/detector.h"
#include "phy/rx/link_event.h"
#include "phy/rx/pilot_detector.h"
#include "phy/rx/search_buffer.h"

namespace sparc {

// A burst as it was received, at two samples per symbol and with I and Q the right way round.
struct Burst {
    size_t code = 0;  // its index among the finder's formats
    Samples samples;
    size_t start = 0;      // the index of the first symbol's centre: at least timing_margin()
    double frequency = 0;  // cycles per symbol
    Reception reception;
    bool doubtful = false;       // it may be noise, and is worth no report unless it decodes
    bool first_swapped = false;  // no earlier burst had I and Q swapped
    std::optional<uint64_t> other_signature;  // if another code made it; then no samples are kept
};

// Cuts bursts out of a stream. The search goes on inside each burst, so one that is cut short does
// not hide the next. A burst comes out once its own samples are in, whatever follows. Memory is
// about two bursts plus the last push, if next() is drained between pushes.
//
// Every sync word ends in the shortest, so the search for that one finds strong bursts of any code,
// and runs everywhere. Searches for longer words, and for the pilots of the codes heard lately,
// trail behind it and skip the bursts that are known. If no weak burst could be decoded, the first
// search saves effort there too.
class BurstFinder {
public:
    BurstFinder(std::vector<BurstFormat> formats, int sps);

    void push(const Sample* samples, size_t count);

    // Ends the stream with enough silence for every burst in it to come out of next().
    void finish();

    std::optional<Burst> next();

private:
    // Positions are those of a signature's first symbol, where all sync words end.
    struct Candidate {
        Detection detection;
        int64_t position;
        int64_t sync;  // samples of the sync word that it was found by; 0 if by pilots
        std::optional<CodeIdentifier::Identity> identity =
            std::nullopt;  // once its signature is in
        bool delivered = false;
    };

    template <class Kind>
    struct TrailingSearch {
        Kind detector;
        size_t code;   // the shortest with that sync word, or the last heard with those pilots
        int64_t next;  // every position before this has been tried
    };

    void forget_old_samples();
    void search();
    size_t level_next_span();
    void search_sync(Detector& detector, int64_t first, int64_t count);
    bool inside_known_burst(int64_t first, int64_t count) const;
    void keep_if_strongest(const Candidate& found);
    void identify_candidates();
    void listen_for_pilots(size_t code, int64_t from);
    template <class Kind, class SkipFrom, class Search>
    void search_gaps(TrailingSearch<Kind>& trailing, int64_t last, int64_t batch,
                     SkipFrom skip_from, Search search);
    int64_t first_overlap(size_t code, const Candidate& known) const;
    void search_longer_sync(TrailingSearch<Detector>& trailing);
    void search_pilots(TrailingSearch<PilotDetector>& trailing);
    void keep_unless_side_lobe(const Candidate& found);
    void insert(const Candidate& found);
    Burst cut_out(const Candidate& candidate) const;

    const BurstFormat& format(size_t code) const { return identifier_.formats()[code]; }
    const Sample* levelled_at(int64_t sample) const { return buffer_.levelled_at(sample); }
    int64_t end() const { return buffer_.end(); }

    CodeIdentifier identifier_;
    int sps_;
    int64_t lookback_;  // samples before a position that any burst needs
    int64_t least_arrival_ = INT64_MAX, most_arrival_ = 0;  // and after it
    bool all_strong_ = true;  // every code has Detector::kStrongRate or more
    SearchBuffer buffer_;
    Detector detector_;  // of the shortest sync word
    std::vector<TrailingSearch<Detector>> longer_syncs_;
    std::deque<TrailingSearch<PilotDetector>> pilots_;  // the last heard first
    int64_t searched_ = 0;  // no shortest sync word that starts before this is still to find
    std::deque<Candidate> candidates_;  // by position; they stay until all searches have passed
    bool swapped_ = false;              // as the last burst had I and Q
    bool ever_swapped_ = false;
};

}  // namespace sparc
