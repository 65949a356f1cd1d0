// What the kernels of the layered codes share. Included once for each SIMD target.
#if defined(SPARC_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPARC_LANES_INL_H
#undef SPARC_LANES_INL_H
#else
#define SPARC_LANES_INL_H
#endif

#include <hwy/highway.h>

#include <array>

#include "codec/layers/kernels.h"
#include "codec/walsh_hadamard-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// A shift swaps element i of a row with element i XOR shift. The shift's high bits choose one of
// the row's vectors, and its low bits reorder that, so any width of vector gives the same result.
template <class D>
class Shift {
public:
    explicit HWY_INLINE Shift(size_t shift) : shift_(shift) {}

    // Where the vector that belongs at `first` stands in the row.
    HWY_INLINE size_t source(size_t first) const { return first ^ (shift_ & ~(kLanes - 1)); }

    HWY_INLINE hn::Vec<D> operator()(hn::Vec<D> value) const {
        if constexpr (kLanes == 1) {
            return value;
        } else {
            const int32_t* const order = &kOrders[(shift_ & (kLanes - 1)) * kLanes];
            return hn::TableLookupLanes(value, hn::SetTableIndices(D(), order));
        }
    }

private:
    static constexpr size_t kLanes = hn::MaxLanes(D());
    alignas(64) static constexpr auto kOrders = [] {
        std::array<int32_t, kLanes * kLanes> orders{};
        for (size_t k = 0; k < orders.size(); ++k)
            orders[k] = static_cast<int32_t>(k / kLanes ^ k % kLanes);
        return orders;
    }();

    size_t shift_;
};

// Calls Kernel<symbols, lift>::run, so that its loops unroll and its tables stay in registers.
template <template <size_t, size_t> class Kernel, size_t q = 8, class... Arguments>
HWY_INLINE auto run_for(size_t symbols, size_t lift, Arguments... arguments) {
    if constexpr (q < 256) {
        if (symbols > q) return run_for<Kernel, 2 * q>(symbols, lift, arguments...);
    }
    if (lift == 16) return Kernel<q, 16>::run(arguments...);
    return lift == 4 ? Kernel<q, 4>::run(arguments...) : Kernel<q, 1>::run(arguments...);
}

// A vector of sections, and how its pairs turn into floats and back.
template <size_t q, size_t lift>
struct Sections {
    using D = hn::CappedTag<float, lift>;
    using V = hn::Vec<D>;
    using Pairs = hn::RebindToUnsigned<D>;
    using W = hn::Vec<Pairs>;
    static constexpr size_t kLanes = hn::MaxLanes(D()), kEntries = q / 2, kTable = kEntries * lift;

    static HWY_INLINE V positive(W pair) { return hn::BitCast(D(), pair); }
    static HWY_INLINE V negative(W pair) { return hn::BitCast(D(), hn::ShiftLeft<16>(pair)); }
    static HWY_INLINE W upper(W pair) { return hn::And(pair, hn::Set(Pairs(), 0xFFFF0000)); }
    static HWY_INLINE W pack(V positive, V negative) {
        return hn::Or(upper(hn::BitCast(Pairs(), positive)),
                      hn::ShiftRight<16>(hn::BitCast(Pairs(), negative)));
    }

    // A small number, rounded, plus the bits of kRounder. This is quicker than NearestInt.
    static HWY_INLINE W rounded(V x) {
        return hn::BitCast(Pairs(), hn::Add(x, hn::Set(D(), kRounder)));
    }

    // exp(x) and exp(-x), less kOnes, for x in steps of a pair's half.
    static HWY_INLINE W antipodal(V x) {
        const W steps = rounded(x);
        return hn::Add(hn::ShiftLeft<16>(steps), hn::Sub(rounded(hn::Zero(D())), steps));
    }

    static HWY_INLINE Pair* tables_of(const Bundles& bundles, size_t section) {
        return bundles.tables + section / lift * Bundles::kTables * kTable + section % lift;
    }

    // `row` is in the table of likelihoods.
    static HWY_INLINE W posterior(W likelihoods, const Pair* row) {
        const W both =
            hn::Add(hn::Load(Pairs(), row + kTable), hn::Load(Pairs(), row + 2 * kTable));
        return hn::Add(likelihoods, hn::Sub(both, hn::Set(Pairs(), kOnes)));
    }
};

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
