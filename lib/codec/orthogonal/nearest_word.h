#pragma once

#include "codec/code.h"

namespace sparc {

// The nearest of the valid words that turn up after a stall, and whether to believe it.
//
// Among so many words some pass a short CRC by chance. Two things tell the sent one from those. It
// leaves no more than the channel's noise, and the search comes upon it again and again.
class NearestWord {
public:
    NearestWord(const Code& code, size_t crc_bits);

    // The powers are the stalled frame's. Its message has `unknown_bits` that no prior gives away.
    void restart(float received_power, float channel_noise, float unknown_bits);

    // `distance` is the power of y less the word's codeword.
    void consider(const Symbol* word, float distance);

    bool accepted() const;

    // That a word which is plausible, but not accepted, was sent.
    float probability() const;

    // Whether it explains y better than the best of as many random words would.
    bool plausible() const { return spare_bits() > 0; }

    const std::vector<Symbol>& symbols() const { return symbols_; }

private:
    float evidence_bits() const;
    float bits_explained(float noise) const;
    float spare_bits() const { return bits_explained(received_power_) - unknown_bits_; }

    float length_, crc_bits_;
    float received_power_ = 0, channel_noise_ = 0, unknown_bits_ = 0, distance_ = 0;
    int times_met_ = 0;
    std::vector<Symbol> symbols_;
};

}  // namespace sparc
