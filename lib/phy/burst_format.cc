#include "phy/burst_format.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "codec/random.h"
#include "phy/dsp/pulse.h"

namespace sparc {
namespace {

constexpr size_t kSyncBlock = BurstFormat::kSyncBlock;
constexpr size_t kPilotSpacing = 64;
constexpr uint64_t kSyncStream = 1001, kPilotStream = 1002;  // of sparc::Random

// Of the two lowest bits, the upper is the sign of I and the lower the sign of Q.
Sample qpsk(uint64_t bits) {
    constexpr float kLevel = 0.70710678f;
    return {bits & 2 ? -kLevel : kLevel, bits & 1 ? -kLevel : kLevel};
}

// Low-rate codes work at a low SNR, so they need a longer sync word.
size_t sync_symbols_for(size_t message_bits, size_t codeword_length) {
    const size_t eighths_of_a_bit = 8 * message_bits / codeword_length;
    return kSyncBlock * (eighths_of_a_bit >= 6 ? 1 : eighths_of_a_bit >= 3 ? 2 : 4);
}

// Longer words end in the shorter ones, so that a receiver notices bursts of any code.
Samples sync_word(size_t length) {
    Samples word(length);
    Random random(0, kSyncStream);
    for (size_t end = length; end > 0; end -= kSyncBlock) {
        Sample* block = &word[end - kSyncBlock];
        for (size_t k = 0; k < kSyncBlock; ++k) block[k] = qpsk(k);
        for (size_t k = kSyncBlock - 1; k > 0; --k) {
            std::swap(block[k], block[random.next() % (k + 1)]);
        }
    }
    return word;
}

}  // namespace

BurstFormat::BurstFormat(size_t message_bits, size_t codeword_length, bool dc_free,
                         uint64_t signature, bool constant_modulus)
    : codeword_length_(codeword_length),
      rate_(double(message_bits) / codeword_length),
      sync_symbols_(sync_symbols_for(message_bits, codeword_length)),
      dc_free_(dc_free),
      constant_modulus_(constant_modulus) {
    if (codeword_length_ > kMaxCodewordLength) {
        throw std::invalid_argument("a codeword of " + std::to_string(codeword_length_) +
                                    " samples is too long for a burst; use a code of at most " +
                                    std::to_string(kMaxCodewordLength));
    }
    const size_t pilots = 2 * ((codeword_length_ + 2 * kPilotSpacing - 1) / (2 * kPilotSpacing));
    for (size_t pilot = 0; pilot < pilots; ++pilot)
        pilot_places_.push_back(preamble_symbols() + (pilot + 1) * codeword_length_ / pilots +
                                pilot);
    Samples known = sync_word(sync_symbols_);
    known.resize(preamble_symbols() + codeword_length_ + pilots);

    constexpr size_t kHalf = kSignatureSymbols / 2;
    for (size_t k = 0; k < kHalf; ++k) {
        known[sync_symbols_ + k] = qpsk(signature >> (62 - 2 * k));
        known[sync_symbols_ + kHalf + k] = -known[sync_symbols_ + k];
    }

    Random random(0, kPilotStream);
    Sample pilot;
    bool opens_pair = true;
    for (const size_t place : pilot_places_) {
        known[place] = pilot = opens_pair ? qpsk(random.next()) : -pilot;
        opens_pair = !opens_pair;
    }
    known_ = std::make_shared<const Samples>(std::move(known));
}

size_t BurstFormat::samples(int sps) const {
    return (symbols() + 2 * kPulseReach + kGuardSymbols) * checked_sps(sps);
}

uint64_t BurstFormat::read_signature(const Sample* symbols) {
    uint64_t signature = 0;
    for (size_t k = 0; k < kSignatureSymbols / 2; ++k) {
        const Sample both = symbols[k] - symbols[kSignatureSymbols / 2 + k];
        signature = signature << 2 | (both.real() < 0) << 1 | (both.imag() < 0);
    }
    return signature;
}

}  // namespace sparc
