#include "phy/rx/decoder_cache.h"

#include <algorithm>
#include <utility>

namespace sparc {

KnownCode::KnownCode(std::string name, BurstFormat format,
                     std::shared_ptr<const LiveSettings> settings, size_t table_bytes, Tables built,
                     std::function<Tables()> build)
    : name(std::move(name)),
      format(std::move(format)),
      settings(std::move(settings)),
      table_bytes(table_bytes),
      built_(std::move(built)),
      build_(std::move(build)),
      in_use_(built_) {}

KnownCode::Tables KnownCode::tables() {
    Tables tables = in_use_.lock();
    if (!tables) in_use_ = tables = build_();
    return tables;
}

std::vector<BurstFormat> formats_of(const KnownCodes& codes) {
    std::vector<BurstFormat> formats;
    for (const auto& code : codes) formats.push_back(code->format);
    return formats;
}

BurstDecoder& DecoderCache::decoder_for(const KnownCode& code, KnownCode::Tables tables) {
    const LiveSettings::Snapshot now = code.settings->get();
    entries_.remove_if(
        [&](const Entry& entry) { return entry.code == &code && entry.revision != now.revision; });
    const auto found = std::find_if(entries_.begin(), entries_.end(),
                                    [&](const Entry& entry) { return entry.code == &code; });
    if (found != entries_.end()) {
        entries_.splice(entries_.begin(), entries_, found);
    } else {
        entries_.push_front({&code, now.revision,
                             std::make_unique<BurstDecoder>(std::move(tables), now.settings,
                                                            code.format, refinements_)});
    }
    while (entries_.size() > 1 && bytes() > capacity_) entries_.pop_back();
    return *entries_.front().decoder;
}

size_t DecoderCache::bytes() const {
    size_t total = 0;
    for (const Entry& entry : entries_)
        total += entry.decoder->memory_bytes() + entry.code->table_bytes;
    return total;
}

}  // namespace sparc
