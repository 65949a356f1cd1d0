#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace sparc {

// A subspace of GF(2)^32, built up one vector at a time.
class BinarySpan {
public:
    size_t dimension() const { return dimension_; }

    // If `vector` lies in the span: which of the added vectors sum to it, bit k for the k-th.
    // Otherwise it is added.
    std::optional<uint32_t> express_or_add(uint32_t vector) {
        Sum rest = reduce(vector);
        if (rest.value == 0) return rest.terms;
        rest.terms |= 1u << dimension_;
        basis_[dimension_++] = rest;
        return std::nullopt;
    }

private:
    struct Sum {
        uint32_t value, terms;
    };

    // Each basis vector owns its lowest bit, which no later one has.
    Sum reduce(uint32_t vector) const {
        Sum rest{vector, 0};
        for (size_t index = 0; index < dimension_; ++index) {
            const Sum& row = basis_[index];
            const uint32_t used = rest.value & row.value & -row.value ? ~0u : 0u;
            rest = {rest.value ^ (row.value & used), rest.terms ^ (row.terms & used)};
        }
        return rest;
    }

    std::array<Sum, 32> basis_{};
    size_t dimension_ = 0;
};

}  // namespace sparc
