#include "codec/layers/decisions.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/layers/decisions.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/layers/sections-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

template <size_t q, size_t lift>
struct Decide {
    using S = Sections<q, lift>;
    using D = typename S::D;
    using V = typename S::V;

    static HWY_INLINE V one_vector(const Log* tables, V symbols) {
        const D d;
        V best = hn::Zero(d), chosen = symbols;
#pragma GCC unroll 8
        for (size_t k = 0; k < S::kVectors; ++k) {
#pragma GCC unroll 2
            for (const int16_t sign : {0, 1}) {
                const Log* const row = tables + k * S::kStride + sign * S::kTable / 2;
                const V belief = hn::Add(hn::Load(d, row), both_messages<S::kTable>(d, row));
                chosen = hn::IfThenElse(hn::Gt(belief, best), symbols, chosen);
                best = hn::Max(best, belief);
                symbols = hn::Add(symbols, hn::Set(d, sign ? 2 * S::kRows - 1 : 1));
            }
        }
        const auto wins = hn::Eq(best, S::join_rows(best, Larger()));
        return S::join_rows(hn::IfThenElseZero(wins, chosen), Larger());
    }

    static HWY_NOINLINE void run(Bundles bundles, Symbol* symbols) {
        alignas(64) static constexpr auto kFirstSymbols = [] {
            std::array<int16_t, S::kLanes> first{};
            for (size_t lane = 0; lane < first.size(); ++lane) first[lane] = lane / lift * 2;
            return first;
        }();
        for (size_t bundle = 0; bundle < bundles.count; ++bundle) {
            for (size_t lane = 0; lane < lift; lane += S::kLanes) {
                alignas(64) int16_t chosen[S::kLanes];
                const Log* const tables = bundles.tables + bundle * Bundles::kTables * S::kTable;
                hn::Store(one_vector(tables + lane, hn::Load(D(), kFirstSymbols.data())), D(),
                          chosen);
                std::memcpy(symbols + bundle * lift + lane, chosen,
                            HWY_MIN(lift, S::kLanes) * sizeof(Symbol));
            }
        }
    }
};

void decide_bundles(const Bundles& bundles, Symbol* symbols) {
    run_for<Decide>(bundles.symbols, bundles.lift, bundles, symbols);
}

template <size_t q, size_t lift>
struct AddToChecks {
    using D = hn::CappedTag<Symbol, lift>;
    static constexpr size_t kBits = hwy::FloorLog2(q);

    static HWY_INLINE void add(hn::Vec<D> value, Symbol* sums) {
        hn::StoreU(hn::Xor(hn::LoadU(D(), sums), value), D(), sums);
    }

    // Bit k of a symbol stands for alpha^k, so it adds alpha^(exponent + k) to the product.
    static HWY_NOINLINE void run(const Edge* edges, size_t count, const Symbol* powers,
                                 const Symbol* symbols, Symbol* sums) {
        const D d;
        for (size_t bundle = 0; bundle < count; ++bundle) {
            const Edge edge = edges[bundle];
            const Shift<D> shift(edge.shift);
            for (size_t lane = 0; lane < lift; lane += hn::Lanes(d)) {
                const auto own = hn::LoadU(d, symbols + bundle * lift + lane);
                auto product = hn::Zero(d);
#pragma GCC unroll 8
                for (size_t bit = 0; bit < kBits; ++bit) {
                    const auto set = hn::TestBit(own, hn::Set(d, 1 << bit));
                    const auto power = hn::Set(d, powers[edge.exponent + bit]);
                    product = hn::Xor(product, hn::IfThenElseZero(set, power));
                }
                add(own, sums + edge.checks[0] * lift + lane);
                add(shift(product), sums + edge.checks[1] * lift + shift.source(lane));
            }
        }
    }
};

void add_to_checks(const Edge* edges, size_t count, size_t lift, const Symbol* powers, size_t bits,
                   const Symbol* symbols, Symbol* sums) {
    run_for<AddToChecks>(size_t{1} << bits, lift, edges, count, powers, symbols, sums);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(decide_bundles);
SPARC_KERNEL(add_to_checks);
}  // namespace sparc
#endif
