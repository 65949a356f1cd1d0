#pragma once

#include <mutex>
#include <optional>

#include "codec/decoder.h"

namespace sparc {

// Settings that one thread may change while others decode. A decoder sizes its memory by them, so
// each thread builds a new one when it sees a new revision.
class LiveSettings {
public:
    struct Snapshot {
        DecoderSettings settings;
        uint64_t revision;
    };

    explicit LiveSettings(const DecoderSettings& settings) : now_{settings, 0} {}

    Snapshot get() const {
        std::lock_guard lock(mutex_);
        return now_;
    }

    void set(const DecoderSettings& settings) {
        std::lock_guard lock(mutex_);
        now_ = {settings, now_.revision + 1};
    }

private:
    mutable std::mutex mutex_;
    Snapshot now_;
};

// One thread's decoder, which follows the settings from one frame to the next.
class LiveDecoder {
public:
    LiveDecoder(std::shared_ptr<const Code> code, std::shared_ptr<const LiveSettings> settings)
        : code_(std::move(code)), settings_(std::move(settings)) {
        current();
    }

    Decoder& current() {
        const auto [settings, revision] = settings_->get();
        if (!decoder_ || revision != revision_) decoder_.emplace(code_, settings);
        revision_ = revision;
        return *decoder_;
    }

private:
    const std::shared_ptr<const Code> code_;
    const std::shared_ptr<const LiveSettings> settings_;
    std::optional<Decoder> decoder_;
    uint64_t revision_ = 0;
};

}  // namespace sparc
