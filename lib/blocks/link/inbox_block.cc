#include "blocks/link/inbox_block.h"

#include <gnuradio/io_signature.h>

#include <chrono>
#include <utility>

namespace sparc {
namespace {

// A reader that is woken for every message spends more on cold caches than on the messages.
constexpr std::chrono::milliseconds kGatheringTime{10};

}  // namespace

InboxBlock::InboxBlock(size_t capacity, bool live)
    : gr::block("sparc_inbox", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0)),
      capacity_(capacity),
      live_(live) {
    message_port_register_in(port_);
    set_msg_handler(port_, [this](const pmt::pmt_t& message) { keep(message); });
}

void InboxBlock::keep(const pmt::pmt_t& message) {
    std::lock_guard lock(mutex_);
    if (live_ && messages_.size() >= capacity_) {
        ++dropped_;
        return;
    }
    messages_.push_back(message);
    if (messages_.size() == 1) changed_.notify_all();
}

bool InboxBlock::has_room() {
    const size_t on_the_port = nmsgs(port_);
    std::lock_guard lock(mutex_);
    return messages_.size() + on_the_port < capacity_;
}

uint64_t InboxBlock::dropped() const {
    std::lock_guard lock(mutex_);
    return dropped_;
}

pmt::pmt_t InboxBlock::take() {
    std::lock_guard lock(mutex_);
    if (messages_.empty()) return nullptr;
    pmt::pmt_t message = std::move(messages_.front());
    messages_.pop_front();
    return message;
}

bool InboxBlock::wait(double seconds) {
    std::unique_lock lock(mutex_);
    const auto news = [this] { return closed_ || !messages_.empty(); };
    if (changed_.wait_for(lock, std::chrono::duration<double>(seconds), news))
        changed_.wait_for(lock, kGatheringTime, [this] { return closed_; });
    return !closed_ || !messages_.empty();
}

void InboxBlock::close() {
    while (const pmt::pmt_t message = delete_head_nowait(port_)) keep(message);
    std::lock_guard lock(mutex_);
    closed_ = true;
    changed_.notify_all();
}

}  // namespace sparc
