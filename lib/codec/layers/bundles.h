#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

// How the layered codes store their beliefs. A lane of a vector is a section, and a row of lanes is
// one symbol of a whole bundle. Multiplying in the field then only reorders rows.
namespace sparc {

// The upper half of a positive float. A float's bits are nearly linear in its logarithm, so adding
// two of these multiplies, and no exponential is ever taken. The error, of a few hundredths of a
// nat, moves no threshold.
using Log = int16_t;
constexpr float kStepsPerNat = 128 / 0.69314718f;
constexpr Log kLogOne = 0x3F80;

inline float float_of(Log log) {
    const uint32_t bits = static_cast<uint32_t>(static_cast<uint16_t>(log)) << 16;
    float value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

// A likelihood stays within this many nats of 1, so that it can take on messages and priors.
constexpr float kMostSectionNats = 50;

// A message gives a certain symbol 2^31. This turns a likelihood plus two messages into a Log.
constexpr Log kCertainMessage = kLogOne + 31 * 128;
constexpr Log kPosteriorOffset = kLogOne - 2 * kCertainMessage;

// What is believed of some consecutive bundles of sections. A bundle has three tables: its
// likelihoods less kLogOne, and the messages from its two checks. A table has a row of `lift` Logs
// for each symbol: first for each entry's positive symbol, and then for the negative ones.
struct Bundles {
    static constexpr size_t kTables = 3;

    Log* tables;
    size_t count, symbols, lift;

    size_t table_size() const { return symbols * lift; }
    Log* table(size_t bundle, size_t which) const {
        return tables + (bundle * kTables + which) * table_size();
    }
    Bundles part(size_t first, size_t bundles) const {
        return {table(first, 0), bundles, symbols, lift};
    }
    size_t row_start(size_t symbol) const { return (symbol % 2 * symbols + symbol) / 2 * lift; }
};

}  // namespace sparc
