#pragma once

#include <functional>
#include <list>
#include <memory>
#include <string>

#include "codec/live_settings.h"
#include "phy/rx/burst_decoder.h"

namespace sparc {

// A code that a receiver listens for. Its tables are built when a burst needs them, and last as
// long as a decoder does.
class KnownCode {
public:
    using Tables = std::shared_ptr<const Code>;

    // `build` is not called while `built` exists.
    KnownCode(std::string name, BurstFormat format, std::shared_ptr<const LiveSettings> settings,
              size_t table_bytes, Tables built, std::function<Tables()> build);

    // For one thread only. Null if `build` gave up.
    Tables tables();

    const std::string name;
    const BurstFormat format;
    const std::shared_ptr<const LiveSettings> settings;
    const size_t table_bytes;

private:
    const Tables built_;
    const std::function<Tables()> build_;
    std::weak_ptr<const Code> in_use_;
};

using KnownCodes = std::vector<std::shared_ptr<KnownCode>>;

std::vector<BurstFormat> formats_of(const KnownCodes& codes);

// One thread's decoders. Each is built for its code's first burst. Those used longest ago are then
// dropped until the rest, with their tables, fit `capacity` bytes, or only the new one is left.
class DecoderCache {
public:
    DecoderCache(size_t capacity, int refinements)
        : capacity_(capacity), refinements_(refinements) {}

    BurstDecoder& decoder_for(const KnownCode& code, KnownCode::Tables tables);

private:
    struct Entry {
        const KnownCode* code;
        uint64_t revision;  // of its settings
        std::unique_ptr<BurstDecoder> decoder;
    };

    size_t bytes() const;

    size_t capacity_;
    int refinements_;
    std::list<Entry> entries_;  // the last used first
};

}  // namespace sparc
