#include "codec/layers/check_node.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/layers/check_node.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/layers/sections-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// A sum in GF(2^m) is a convolution, which the Walsh-Hadamard transform makes a product.
// Probabilities and their spectra are fractions of 2^15.
template <size_t q, size_t lift>
struct UpdateChecks {
    using S = Sections<q, lift>;
    using D = typename S::D;
    using V = typename S::V;
    using Floats = typename S::Floats;
    static constexpr size_t kVectors = 2 * S::kVectors, kStride = S::kStride, kTable = S::kTable;

    static constexpr size_t kBatch = 8;  // vectors that a transform keeps in registers

    // What probabilities sum to, with room for each to be rounded up.
    // In rows of one, a Log also gets another neighbour after it has been counted.
    static constexpr float kTotal = (lift == 1 ? 0.99f : 1) * INT16_MAX - q / 2;

    // The inverse transform divides by q. All at once, that would leave a large alphabet's spectrum
    // so few bits that it costs 0.04 dB, so there this part waits for the second pass.
    // The first pass then has 32 rows on every target, so that all round alike.
    static constexpr size_t kLateDivisor = q > 64 ? q / 32 : 1;
    static constexpr size_t kInverseBatch = q > 64 ? 32 / S::kRows : kBatch;

    // The least probability in a message. Below it, rounding errors would pass for knowledge.
    static constexpr int16_t kLeastProbability = q == 64 ? 3 : 2;

    // The empty product.
    alignas(64) static constexpr auto kOnes = [] {
        std::array<int16_t, kTable> ones{};
        for (int16_t& one : ones) one = INT16_MAX - q / 2;
        return ones;
    }();

    // What is kept of each edge during an update.
    struct alignas(64) Slot {
        int16_t spectrum[kTable];
        int16_t product[kTable];  // at first its logs, and then the product of the spectra so far
        Floats scale;             // from its logs to probabilities
    };

    static_assert(sizeof(Slot) <= check_scratch_size(1, kTable) * sizeof(int16_t));

    // Moves between the order of an edge's sections and symbols, and that of its checks.
    struct Crossed {
        const uint16_t* rows;
        Shift<D, lift> shift;

        HWY_INLINE size_t source(size_t lane) const { return shift.source(lane); }
        HWY_INLINE V shifted(V lanes) const { return shift(lanes); }
        HWY_INLINE V load(const Log* table, size_t k) const {
            return S::load([&](size_t row) { return table + rows[k * S::kRows + row]; });
        }
        HWY_INLINE void store(V value, Log* table, size_t k) const {
            S::store(value, [&](size_t row) { return table + rows[k * S::kRows + row]; });
        }
    };

    // On most edges the two orders are the same, which saves a fifth of the work.
    struct Straight {
        HWY_INLINE size_t source(size_t lane) const { return lane; }
        HWY_INLINE V shifted(V lanes) const { return lanes; }
        HWY_INLINE V load(const Log* table, size_t k) const {
            return hn::Load(D(), table + k * kStride);
        }
        HWY_INLINE void store(V value, Log* table, size_t k) const {
            hn::Store(value, D(), table + k * kStride);
        }
    };

    template <class Step>
    static HWY_INLINE void with_order(const CheckEdge& edge, const Step& step) {
        edge.rows ? step(Crossed{edge.rows, Shift<D, lift>(edge.shift)}) : step(Straight());
    }

    template <class Order>
    static HWY_INLINE void gather(const CheckEdge& edge, Order order, size_t lane, Slot& slot) {
        const D d;
        const Log* const likelihoods = edge.likelihoods + order.source(lane);
        const Log* const message = edge.from_other_check + order.source(lane);
        const auto one = [&](size_t k) SPARC_INLINE_LAMBDA {
            const V both = order.shifted(hn::Add(hn::Load(d, likelihoods + k * kStride),
                                                 hn::Load(d, message + k * kStride)));
            hn::Store(both, d, slot.product + k * kStride);
            return Floats::of_logs(both);
        };
        Floats total = one(0) + one(1);
#pragma GCC unroll 3
        for (size_t k = 2; k < kVectors; k += 2) total = total + (one(k) + one(k + 1));
        slot.scale = Floats::all(kTotal) / S::sum_rows(total);
    }

    template <class Order>
    static HWY_INLINE void transform(Order order, Slot& slot, const int16_t* before) {
        const D d;
        const Floats scale = slot.scale;
        S::template transform<kVectors, kBatch>(
            [&](size_t k) SPARC_INLINE_LAMBDA {
                return Floats::of_logs(order.load(slot.product, k)).rounded_product(scale);
            },
            [&](size_t k, V term) SPARC_INLINE_LAMBDA {
                hn::Store(term, d, slot.spectrum + k * kStride);
                hn::Store(hn::MulFixedPoint15(term, hn::Load(d, before + k * kStride)), d,
                          slot.product + k * kStride);
            });
    }

    // `before` and `after` are the products of the check's spectra on either side of this edge.
    // The edge's own spectrum becomes the next edge's `after`.
    template <class Order>
    static HWY_INLINE void deliver(Order order, Slot& slot, const int16_t* before,
                                   const int16_t* after, Log* message) {
        const D d;
        S::template transform<kVectors, kInverseBatch, kLateDivisor>(
            [&](size_t k) SPARC_INLINE_LAMBDA {
                int16_t* const own = slot.spectrum + k * kStride;
                const V later = hn::Load(d, after + k * kStride);
                const V others = hn::MulFixedPoint15(later, hn::Load(d, before + k * kStride));
                hn::Store(hn::MulFixedPoint15(later, hn::Load(d, own)), d, own);
                return hn::MulFixedPoint15(others, hn::Set(d, (1 << 15) * kLateDivisor / q));
            },
            [&](size_t k, V probability) SPARC_INLINE_LAMBDA {
                const V positive = hn::Max(probability, hn::Set(d, kLeastProbability));
                order.store(order.shifted(Floats::of_upper_halves(positive).logs()), message, k);
            });
    }

    // One step for all edges comes before the next, so that no instruction waits long for another.
    static HWY_NOINLINE void run(const CheckEdge* edges, size_t count, int16_t* scratch) {
        Slot* const slots = reinterpret_cast<Slot*>(scratch);
#pragma GCC unroll 1
        for (size_t lane = 0; lane < lift; lane += S::kLanes) {
            for (size_t k = 0; k < count; ++k)
                with_order(edges[k], [&](auto order) SPARC_INLINE_LAMBDA {
                    gather(edges[k], order, lane, slots[k]);
                });
            const auto before = [=](size_t k) { return k ? slots[k - 1].product : kOnes.data(); };
            for (size_t k = 0; k < count; ++k)
                with_order(edges[k], [&](auto order) SPARC_INLINE_LAMBDA {
                    transform(order, slots[k], before(k));
                });
            const int16_t* after = kOnes.data();
            for (size_t k = count; k--; after = slots[k].spectrum)
                with_order(edges[k], [&](auto order) SPARC_INLINE_LAMBDA {
                    deliver(order, slots[k], before(k), after,
                            edges[k].message + order.source(lane));
                });
        }
    }
};

void update_checks(const CheckEdge* edges, size_t count, size_t symbols, size_t lift,
                   int16_t* scratch) {
    run_for<UpdateChecks>(symbols, lift, edges, count, scratch);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(update_checks);
}  // namespace sparc
#endif
