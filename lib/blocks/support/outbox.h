#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cstddef>
#include <vector>

namespace sparc {

inline gr::tag_t make_tag(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value) {
    gr::tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    return tag;
}

// Items and their tags on the way to a block's output, which may have room for only part of a
// frame at a time.
template <class Item>
class Outbox {
public:
    size_t size() const { return items_.size() - sent_; }
    bool empty() const { return size() == 0; }

    // Room for `count` more items, valid until the next call.
    Item* append(size_t count) {
        items_.resize(items_.size() + count);
        return items_.data() + items_.size() - count;
    }

    // The tag's offset counts from the next item to be appended.
    void tag(gr::tag_t tag) {
        tag.offset += items_.size();
        tags_.push_back(std::move(tag));
    }

    void tag(size_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value) {
        tag(make_tag(offset, key, value));
    }

    // Copies as much as fits to the start of the block's output, and returns how much that was.
    int send(gr::block& block, Item* out, int room) {
        const size_t count = std::min<size_t>(room, size());
        std::copy_n(items_.begin() + sent_, count, out);

        const uint64_t written = block.nitems_written(0);
        size_t kept = 0;
        for (gr::tag_t& tag : tags_) {
            if (tag.offset >= sent_ + count) {
                std::swap(tags_[kept++], tag);
                continue;
            }
            tag.offset += written - sent_;
            block.detail()->add_item_tag(0, tag);
        }
        tags_.resize(kept);

        sent_ += count;
        if (empty()) {
            for (auto& tag : tags_) tag.offset -= sent_;
            items_.clear();
            sent_ = 0;
        }
        return static_cast<int>(count);
    }

private:
    std::vector<Item> items_;
    std::vector<gr::tag_t> tags_;
    size_t sent_ = 0;
};

}  // namespace sparc
