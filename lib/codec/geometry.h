#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

#include "codec/intrinsics.h"

namespace sparc {

using Sample = std::complex<float>;

// What one section says: the position of its non-zero entry, then the PSK point.
using Symbol = uint16_t;

// The shape of a code.
//
// The codec is real-linear throughout. A section is `section_reals()` floats (with 4-PSK, the
// real and imaginary part of each entry), of which one is non-zero; with PSK the lowest bit of a
// symbol is its sign. Sections are shared out among the columns of the base matrix, and each
// column reaches one band of consecutive samples. An uncoupled code has one column.
struct Geometry {
    size_t sections = 0;  // check sections included
    size_t section_size = 0;
    size_t psk = 1;
    size_t length = 0;
    size_t coupling_width = 1;
    size_t columns = 1;

    bool antipodal() const { return psk > 1; }
    bool complex_entries() const { return psk == 4; }
    size_t section_reals() const { return complex_entries() ? 2 * section_size : section_size; }
    size_t reals() const { return sections * section_reals(); }
    size_t symbols() const { return section_size * psk; }
    size_t section_bits() const { return lowest_bit(symbols()); }

    size_t entry_of(Symbol symbol) const { return antipodal() ? symbol >> 1 : symbol; }
    float sign_of(Symbol symbol) const { return antipodal() && (symbol & 1) ? -1.0f : 1.0f; }

    // Writes the one entry of a section that is not zero.
    template <class T>
    void place(Symbol symbol, T amplitude, T* entries) const {
        entries[entry_of(symbol)] = static_cast<T>((1 - 2 * (symbol & antipodal())) * amplitude);
    }

    // Writes a section's mean, from the probability of each symbol.
    void mean(const float* probabilities, float amplitude, float* entries) const {
        for (size_t entry = 0; entry < section_reals(); ++entry)
            entries[entry] =
                amplitude * (antipodal() ? probabilities[2 * entry] - probabilities[2 * entry + 1]
                                         : probabilities[entry]);
    }

    // The same sections and symbols, with an entry for each symbol.
    Geometry without_psk() const {
        return {sections, symbols(), 1, length, coupling_width, columns};
    }

    // Tables over a section's symbols hold all the positive ones first, as SIMD likes them.
    size_t place_of(Symbol symbol) const {
        return entry_of(symbol) + (sign_of(symbol) < 0) * section_reals();
    }
    Symbol symbol_at(size_t place) const {
        return static_cast<Symbol>(
            antipodal() ? place % section_reals() * 2 + place / section_reals() : place);
    }

    size_t row_blocks() const { return columns + coupling_width - 1; }
    size_t row_block_length() const { return length / row_blocks(); }
    size_t band_length() const { return coupling_width * row_block_length(); }
    size_t band_start(size_t column) const { return column * row_block_length(); }
    size_t first_section(size_t column) const {
        return (column * sections + columns - 1) / columns;
    }
};

}  // namespace sparc
