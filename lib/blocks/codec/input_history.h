#pragma once

#include <gnuradio/tags.h>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "blocks/codec/weights.h"
#include "blocks/support/frame_tags.h"

namespace sparc {

// The latest samples, weights and tags of a stream, by their position in it. Ranges leave out their
// end.
class InputHistory {
public:
    int64_t end() const { return first_ + static_cast<int64_t>(samples_.size()); }

    // The tags' offsets count from the first of these samples. A stream has weights throughout, or
    // none. What is no weight erases its sample.
    void append(const Sample* samples, const float* weights, size_t count,
                const std::vector<gr::tag_t>& tags) {
        for (const gr::tag_t& tag : tags) {
            (tag.key == frame_start_key() ? starts_ : others_).emplace(end() + tag.offset, tag);
        }
        samples_.insert(samples_.end(), samples, samples + count);
        if (weights)
            std::replace_copy_if(weights, weights + count, std::back_inserter(weights_),
                                 std::not_fn(is_weight), 0.0f);
    }

    void forget_before(int64_t position) {
        const int64_t count = std::min(position, end()) - first_;
        // Only once half can go, so that a sample is moved about once.
        if (2 * count < static_cast<int64_t>(samples_.size())) return;
        samples_.erase(samples_.begin(), samples_.begin() + count);
        if (!weights_.empty()) weights_.erase(weights_.begin(), weights_.begin() + count);
        first_ += count;
        starts_.erase(starts_.begin(), starts_.lower_bound(first_));
        others_.erase(others_.begin(), others_.lower_bound(first_));
    }

    // Those that are not here, or not before `horizon`, are zero.
    std::vector<Sample> samples(int64_t from, int64_t to, int64_t horizon = INT64_MAX) const {
        std::vector<Sample> copy = copy_of(samples_, from, to, horizon);
        zero_erased(copy, weights(from, to));
        return copy;
    }

    // Empty if the stream has none.
    std::vector<float> weights(int64_t from, int64_t to, int64_t horizon = INT64_MAX) const {
        return weights_.empty() ? weights_ : copy_of(weights_, from, to, horizon);
    }

    std::vector<Sample> samples_to_search(int64_t from, int64_t to, int64_t horizon) const {
        std::vector<Sample> copy = samples(from, to, horizon);
        attenuate_faded(copy, weights(from, to, horizon));
        return copy;
    }

    // Where the range's last frame_start tag is.
    std::optional<int64_t> last_start(int64_t from, int64_t to) const {
        auto after = starts_.lower_bound(to);
        if (after == starts_.begin() || (--after)->first < from) return std::nullopt;
        return after->first;
    }

    // The frame's number, if the frame_start tags at `position` give just one.
    std::optional<uint64_t> frame_number(int64_t position) const {
        std::optional<uint64_t> number;
        for (auto [at, end] = starts_.equal_range(position); at != end; ++at) {
            const pmt::pmt_t& value = at->second.value;
            if (!pmt::is_uint64(value)) continue;
            if (number && *number != pmt::to_uint64(value)) return std::nullopt;
            number = pmt::to_uint64(value);
        }
        return number;
    }

    // Removes the other tags that lie before `to`, and returns those from `from` on, with offsets
    // that count from there.
    std::vector<gr::tag_t> take_tags(int64_t from, int64_t to) {
        std::vector<gr::tag_t> taken;
        const auto end = others_.lower_bound(to);
        for (auto at = others_.lower_bound(from); at != end; ++at) {
            taken.push_back(at->second);
            taken.back().offset = at->first - from;
        }
        others_.erase(others_.begin(), end);
        return taken;
    }

private:
    template <class T>
    std::vector<T> copy_of(const std::vector<T>& all, int64_t from, int64_t to,
                           int64_t horizon) const {
        const int64_t first = std::max(from, first_), last = std::min({to, horizon, end()});
        if (first == from && last == to)
            return {all.begin() + (from - first_), all.begin() + (to - first_)};
        std::vector<T> copy(to - from);
        if (first < last) std::copy_n(&all[first - first_], last - first, &copy[first - from]);
        return copy;
    }

    int64_t first_ = 0;
    std::vector<Sample> samples_;
    std::vector<float> weights_;
    std::multimap<int64_t, gr::tag_t> starts_, others_;
};

}  // namespace sparc
