#include "codec/orthogonal/nearest_word.h"

#include <cmath>

namespace sparc {

namespace {

// A list tries 2^19 words, so a CRC this long passes a wrong one in under 1e-5 of the lists.
constexpr float kStrongCrcBits = 36;

// These part right words from wrong ones in simulations of frames of 32 and 128 bytes.
constexpr float kLeastBits = 16, kSpareBitsPerBit = 400;

// In the same simulations, the log-odds that a word is right follow this line in its evidence.
constexpr float kEvenBits = -6, kBitsPerNat = 6;

}  // namespace

NearestWord::NearestWord(const Code& code, size_t crc_bits)
    : length_(code.length()), crc_bits_(crc_bits), symbols_(code.geometry().sections) {}

void NearestWord::restart(float received_power, float channel_noise, float unknown_bits) {
    unknown_bits_ = unknown_bits;
    received_power_ = received_power;
    channel_noise_ = channel_noise;
    distance_ = HUGE_VALF;
    times_met_ = 0;
}

void NearestWord::consider(const Symbol* word, float distance) {
    if (times_met_ && std::equal(symbols_.begin(), symbols_.end(), word)) {
        ++times_met_;
        distance_ = distance;  // weights may have changed it
    } else if (distance < distance_) {
        times_met_ = 1;
        distance_ = distance;
        std::copy_n(word, symbols_.size(), symbols_.begin());
    }
}

bool NearestWord::accepted() const {
    return plausible() && (crc_bits_ >= kStrongCrcBits || evidence_bits() > kLeastBits);
}

float NearestWord::probability() const {
    return 1 / (1 + std::exp((kEvenBits - std::min(evidence_bits(), kLeastBits)) / kBitsPerNat));
}

float NearestWord::evidence_bits() const {
    const float shortfall = std::min(bits_explained(channel_noise_), 0.0f);
    // The more the channel carries beyond the message, the fewer rivals a word has.
    const float meetings = times_met_ * spare_bits() / kSpareBitsPerBit;
    return crc_bits_ + shortfall + meetings;
}

// How much likelier y is given the word than as Gaussian noise of this power, in bits.
float NearestWord::bits_explained(float noise) const {
    return length_ * std::log2(noise / distance_);
}

}  // namespace sparc
