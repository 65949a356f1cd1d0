#pragma once

#include <vector>

#include "codec/geometry.h"

namespace sparc {

// GF(2^m), for m from 2 to 16. An element's bits are the coefficients of a polynomial in the
// primitive element alpha, so sums are XORs.
class GaloisField {
public:
    explicit GaloisField(size_t bits) : logs_(size_t{1} << bits) {
        constexpr uint32_t kPolynomials[] = {0x7,    0xB,    0x13,   0x25,   0x43,
                                             0x83,   0x11D,  0x211,  0x409,  0x805,
                                             0x1053, 0x201B, 0x4443, 0x8003, 0x1100B};
        for (uint32_t element = 1; powers_.size() + 1 < logs_.size();) {
            logs_[element] = static_cast<uint32_t>(powers_.size());
            powers_.push_back(static_cast<Symbol>(element));
            element <<= 1;
            if (element >> bits) element ^= kPolynomials[bits - 2];
        }
    }

    // Of alpha: one less than the number of elements.
    uint32_t order() const { return static_cast<uint32_t>(powers_.size()); }

    // element * alpha^exponent, for an exponent of at most order()
    Symbol times(Symbol element, uint32_t exponent) const {
        const uint32_t sum = logs_[element] + exponent;
        return element ? powers_[sum < order() ? sum : sum - order()] : 0;
    }

    uint32_t log(Symbol element) const { return logs_[element]; }

private:
    std::vector<Symbol> powers_;
    std::vector<uint32_t> logs_;
};

}  // namespace sparc
