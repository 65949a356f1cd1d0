#pragma once

#include "codec/beliefs.h"

#include <algorithm>
#include <vector>

namespace sparc {

// How AMP is getting on. The slower it is, the more a search is worth. While it is racing, much of
// what blurs the beliefs is interference that will soon be gone.
enum class Pace { kRacing, kBrisk, kSlow, kStalled };

struct Decisions {
    explicit Decisions(size_t sections) : symbols(sections), settled(sections) {}

    void clear() {
        std::fill(symbols.begin(), symbols.end(), 0);
        std::fill(settled.begin(), settled.end(), false);
    }

    size_t settled_count() const {
        return static_cast<size_t>(std::count(settled.begin(), settled.end(), true));
    }

    void guess_unsettled(const Beliefs& beliefs) {
        for (size_t section = 0; section < symbols.size(); ++section)
            if (!settled[section]) symbols[section] = beliefs.likeliest(section);
    }

    std::vector<Symbol> symbols;
    std::vector<uint8_t> settled;  // AMP may pin these
};

// The seam between AMP and an outer code: beliefs in, decisions out.
class OuterDecoder {
public:
    virtual ~OuterDecoder() = default;

    // A new frame begins.
    virtual void reset() {}

    // Updates the decisions, which hold what earlier calls left. Returns whether the whole frame
    // can be trusted. Once AMP has stalled, unsettled sections need a best guess too.
    virtual bool decide(const Beliefs& beliefs, Pace pace, Decisions& decisions) = 0;
};

}  // namespace sparc
