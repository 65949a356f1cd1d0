#pragma once

#include <cstddef>

// Between a section's symbols and the bits of their numbers, lowest bit first. An LLR is
// log P(0) / P(1).
namespace sparc {

// A bit this sure is as good as known.
constexpr float kLargestLlr = 30;

inline bool is_known(float llr) {
    return llr >= kLargestLlr || llr <= -kLargestLlr;
}

// The logarithm of each symbol's probability, with the likeliest at 0, if the bits are independent.
void symbol_log_priors(const float* llrs, size_t bits, float* log_priors);

// Each bit's LLR, from the symbols' probabilities, which it overwrites.
void bit_llrs(float* probabilities, size_t bits, float* llrs);

// What is left to learn of bits with these LLRs, in bits.
float entropy(const float* llrs, size_t count);

}  // namespace sparc
