#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "phy/dsp/basics.h"

namespace sparc {

// Where each symbol of a burst lies: sync word, signature, then the codeword with pilots spread
// through it. docs/reference/air-format.md is the specification.
class BurstFormat {
public:
    static constexpr size_t kSyncBlock = 128;  // the end of the sync word, alike for all codes
    static constexpr size_t kSignatureSymbols = 64;
    static constexpr size_t kGuardSymbols = 16;  // of silence, after the pulse's tail
    static constexpr size_t kMaxCodewordLength = size_t{1} << 20;

    // `signature` names the code on air. The two flags describe its codewords.
    BurstFormat(size_t message_bits, size_t codeword_length, bool dc_free, uint64_t signature,
                bool constant_modulus = false);

    size_t codeword_length() const { return codeword_length_; }
    double rate() const { return rate_; }  // message bits for each symbol of the codeword
    size_t sync_symbols() const { return sync_symbols_; }
    size_t preamble_symbols() const { return sync_symbols_ + kSignatureSymbols; }
    size_t symbols() const { return known_->size(); }
    // The symbol at which a moving carrier's frequency is stated: amid the sync word's last block.
    size_t pivot() const { return sync_symbols_ - kSyncBlock / 2; }
    size_t samples(int sps) const;
    bool dc_free() const { return dc_free_; }
    bool constant_modulus() const { return constant_modulus_; }

    // The index of each pilot among the burst's symbols.
    const std::vector<size_t>& pilot_places() const { return pilot_places_; }

    // Every symbol of a burst, with zeros in place of the codeword. They sum to zero.
    const Samples& known() const { return *known_; }

    // Copies a codeword to, or from, its places among a burst's symbols.
    template <class Value>
    void insert(const Value* codeword, Value* burst) const {
        for_each_run([&](size_t from, size_t to, size_t count) {
            std::copy_n(codeword + from, count, burst + to);
        });
    }
    template <class Value>
    void extract(const Value* burst, Value* codeword) const {
        for_each_run([&](size_t to, size_t from, size_t count) {
            std::copy_n(burst + from, count, codeword + to);
        });
    }

    // Hard decisions on kSignatureSymbols received symbols of the right phase.
    static uint64_t read_signature(const Sample* symbols);

private:
    // Calls visit(index in the codeword, index in the burst, count) for the run before each pilot.
    template <class Visit>
    void for_each_run(Visit visit) const {
        for (size_t pilot = 0, first = 0; pilot < pilot_places_.size(); ++pilot) {
            const size_t end = pilot_places_[pilot] - preamble_symbols() - pilot;
            visit(first, preamble_symbols() + first + pilot, end - first);
            first = end;
        }
    }

    size_t codeword_length_;
    double rate_;
    size_t sync_symbols_;
    bool dc_free_, constant_modulus_;
    std::vector<size_t> pilot_places_;
    std::shared_ptr<const Samples> known_;  // a bank of finders holds many copies
};

}  // namespace sparc
