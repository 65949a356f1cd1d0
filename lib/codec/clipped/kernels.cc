#include "codec/clipped/kernels.h"

#include <hwy/cache_control.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/clipped/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/layers/sections-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// A vector of floats, for some of the `width` samples or sections of a row.
template <size_t width>
struct Floats {
    using D = hn::CappedTag<float, width>;
    using V = hn::Vec<D>;
    using Pairs = hn::RebindToUnsigned<D>;
    using W = hn::Vec<Pairs>;
    static constexpr size_t kLanes = hn::MaxLanes(D());

    static HWY_INLINE V upper(W pair) { return hn::BitCast(D(), pair); }
    static HWY_INLINE V lower(W pair) { return hn::BitCast(D(), hn::ShiftLeft<16>(pair)); }

    // A small number, rounded, plus the bits of kRounder. This is quicker than NearestInt.
    static HWY_INLINE W rounded(V x) {
        return hn::BitCast(Pairs(), hn::Add(x, hn::Set(D(), kRounder)));
    }

    // exp(x) and exp(-x), for x in the steps of a Log.
    static HWY_INLINE W antipodal(V x) {
        const W steps = rounded(x), ones = hn::Set(Pairs(), kLogOne * 0x10001);
        return hn::Add(hn::ShiftLeft<16>(steps),
                       hn::Sub(hn::Add(ones, rounded(hn::Zero(D()))), steps));
    }
};

using Samples = Floats<kMaxLanes>;

constexpr float kCos = 0.92387953f, kSin = 0.38268343f;  // of pi / 8

// An LLR is a difference between the bits of two floats, which are nearly their logarithms.
constexpr float kStepsPerUnit = 1.0f / (1 << 16), kUnitsPerNat = kStepsPerNat / kStepsPerUnit;

// A chip's posterior probabilities come from a difference, so rounding leaves them about this
// uncertain. That is 14.5 nats, and an LLR must stay well below it to be taken out again. Its
// bound is a whole number of octaves, where a float's bits give its logarithm exactly.
constexpr float kLeastChipProbability = 5e-7f, kMostChipNats = 12 * 0.69314718f;

// Moves a row of chips between the order of its sections and that of the samples.
template <class D>
class Interleaver {
public:
    HWY_INLINE Interleaver(ChipRow row, size_t lane)
        : shift_(row.place), first_(shift_.source(lane)), signs_(row.signs << lane) {}

    HWY_INLINE hn::Vec<D> load(const float* chips) const {
        return flipped(shift_(hn::Load(D(), chips + first_)));
    }
    HWY_INLINE void store(hn::Vec<D> row, float* chips) const {
        hn::Store(shift_(flipped(row)), D(), chips + first_);
    }

private:
    HWY_INLINE hn::Vec<D> flipped(hn::Vec<D> row) const {
        const hn::RebindToUnsigned<D> bits;
        const auto signs = hn::Shl(hn::Set(bits, signs_), hn::BitCast(bits, lane_numbers(D())));
        return hn::Xor(row, hn::And(hn::BitCast(D(), signs), hn::SignBit(D())));
    }

    Shift<D> shift_;
    size_t first_;
    uint32_t signs_;
};

template <size_t q, size_t lift>
struct Spread {
    using S = Floats<lift>;
    static constexpr size_t kChips = q / 2;

    // A symbol's lowest bit is its sign. Each further bit negates the chips whose number has it.
    static HWY_NOINLINE void run(size_t sections, const ChipRow* rows, const Symbol* symbols,
                                 float* chips) {
        const typename S::D d;
        const hn::Rebind<Symbol, typename S::D> narrow;
        for (size_t section = 0; section < sections; section += S::kLanes) {
            auto bits = hn::PromoteTo(typename S::Pairs(), hn::LoadU(narrow, symbols + section));
            const auto next_sign = [&]() HWY_ATTR {
                const auto sign = hn::BitCast(d, hn::ShiftLeft<31>(bits));
                bits = hn::ShiftRight<1>(bits);
                return sign;
            };
            typename S::V values[kChips];
            values[0] = hn::Xor(hn::Set(d, 1.0f), next_sign());
            for (size_t done = 1; done < kChips; done *= 2) {
                const auto sign = next_sign();
                for (size_t k = 0; k < done; ++k) values[done + k] = hn::Xor(values[k], sign);
            }
            const ChipRow* const own = rows + section / lift * kChips;
            for (size_t k = 0; k < kChips; ++k)
                Interleaver<typename S::D>(own[k], section % lift).store(values[k], chips);
        }
    }
};

// A symbol's log-likelihood is half the sum of its chips' LLRs, each with the chip's sign. That is
// a Walsh-Hadamard transform, and another takes the posterior back to the chips' means.
template <size_t q, size_t lift>
struct Despread {
    using S = Floats<lift>;
    using D = typename S::D;
    using V = typename S::V;
    static constexpr size_t kChips = q / 2, kTable = q * lift;

    // Takes log-likelihoods in `values`, and leaves how much likelier each entry's positive symbol
    // is than its negative one. Returns the sum of all the probabilities.
    static HWY_INLINE V to_posterior(V* values, Log* tables) {
        const D d;
        const hn::RebindToSigned<D> words;
        const hn::Rebind<Log, D> logs;
        const auto messages = [&](const Log* row) SPARC_INLINE_LAMBDA {
            return hn::PromoteTo(words, both_messages<kTable>(logs, row));
        };
        constexpr float kToSteps = kStepsPerUnit / 2;
        V gain = hn::Set(d, kToSteps), total = hn::Zero(d);
        if constexpr (kChips * kMostChipNats / 2 > kMostSectionNats) {
            // Scaling keeps the order of the symbols, which clamping would not.
            V peak = hn::Set(d, kMostSectionNats * kStepsPerNat / kToSteps);
#pragma GCC unroll 16
            for (size_t k = 0; k < kChips; ++k) peak = hn::Max(peak, hn::Abs(values[k]));
            gain = hn::Div(hn::Set(d, kMostSectionNats * kStepsPerNat), peak);
        }
#pragma GCC unroll 16
        for (size_t k = 0; k < kChips; ++k) {
            Log *const first = tables + k * lift, *const second = first + kChips * lift;
            const auto own = hn::BitCast(
                words, hn::Sub(S::rounded(hn::Mul(values[k], gain)), S::rounded(hn::Zero(d))));
            const V positive = hn::BitCast(d, hn::ShiftLeft<16>(hn::Add(messages(first), own)));
            const V negative = hn::BitCast(d, hn::ShiftLeft<16>(hn::Sub(messages(second), own)));
            hn::Store(hn::DemoteTo(logs, own), logs, first);
            hn::Store(hn::Neg(hn::DemoteTo(logs, own)), logs, second);
            values[k] = hn::Sub(positive, negative);
            total = hn::Add(total, hn::Add(positive, negative));
        }
        return total;
    }

    static HWY_INLINE V one_vector(Log* HWY_RESTRICT tables, const ChipRow* HWY_RESTRICT rows,
                                   size_t lane, V extrinsic, float* HWY_RESTRICT chips) {
        const D d;
        const typename S::Pairs pairs;
        V llrs[kChips], values[kChips], energy = hn::Zero(d);
#pragma GCC unroll 16
        for (size_t k = 0; k < kChips; ++k)
            values[k] = llrs[k] = Interleaver<D>(rows[k], lane).load(chips);
        transform_across<kChips>(values);
        const V scale = hn::Div(hn::Set(d, 1.0f), to_posterior(values, tables));
        transform_across<kChips>(values);
        const V one = hn::Set(d, 1 + 2 * kLeastChipProbability);
#pragma GCC unroll 16
        for (size_t k = 0; k < kChips; ++k) {
            const V mean = hn::Mul(values[k], scale);
            energy = hn::MulAdd(mean, mean, energy);
            const V plus = hn::Add(one, mean);
            const auto own = hn::ShiftLeft<16>(S::rounded(hn::Mul(llrs[k], extrinsic)));
            const V minus = hn::BitCast(d, hn::Add(hn::BitCast(pairs, hn::Sub(one, mean)), own));
            Interleaver<D>(rows[k], lane)
                .store(hn::Div(hn::Sub(plus, minus), hn::Add(plus, minus)), chips);
        }
        return hn::NegMulAdd(energy, hn::Set(d, 1.0f / kChips), hn::Set(d, 1.0f));
    }

    static HWY_NOINLINE float run(Bundles bundles, const ChipRow* rows, float extrinsic,
                                  float* chips) {
        const D d;
        V variance = hn::Zero(d);
        for (size_t bundle = 0; bundle < bundles.count; ++bundle) {
            // The rows lie scattered over a frame, which may be larger than the cache.
            const ChipRow* const ahead = rows + std::min(bundle + 3, bundles.count - 1) * kChips;
            for (size_t k = 0; k < kChips; ++k) hwy::Prefetch(chips + ahead[k].place);
            Log* const tables = bundles.tables + bundle * Bundles::kTables * kTable;
#pragma GCC unroll 1
            for (size_t lane = 0; lane < lift; lane += S::kLanes)
                variance =
                    hn::Add(variance, one_vector(tables + lane, rows + bundle * kChips, lane,
                                                 hn::Set(d, extrinsic * kStepsPerUnit), chips));
        }
        return hn::GetLane(hn::SumOfLanes(d, variance));
    }
};

template <size_t layer>
HWY_INLINE void demap(const Pair* points, size_t samples, float* chips) {
    using V = Samples::V;
    const Samples::D d;
    const hn::RebindToSigned<Samples::D> integers;
    const V one = hn::Set(d, 1.0f), most = hn::Set(d, kMostChipNats * kUnitsPerNat);
    const auto llr = [&](V plus, V minus) HWY_ATTR {
        const auto units = hn::Sub(hn::BitCast(integers, plus), hn::BitCast(integers, minus));
        return hn::Max(hn::Min(hn::ConvertTo(d, units), most), hn::Neg(most));
    };
    for (size_t sample = 0; sample < samples; sample += Samples::kLanes) {
        const size_t first = chip_place(sample, 0);
        V likelihoods[8], odds[kChipsPerSample][2], others[4], own[4];
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; ++k) {
            const auto pair = hn::Load(Samples::Pairs(), points + first + k * kMaxLanes);
            likelihoods[k] = Samples::upper(pair);
            likelihoods[k + 4] = Samples::lower(pair);
            const V mean = hn::Load(d, chips + first + (k ^ 2 * layer) * kMaxLanes);
            odds[k][0] = hn::Add(one, mean);
            odds[k][1] = hn::Sub(one, mean);
        }
#pragma GCC unroll 4
        for (size_t other = 0; other < 4; ++other) {
            others[other] = hn::Mul(odds[2][other % 2], odds[3][other / 2]);
#pragma GCC unroll 4
            for (size_t k = 0; k < 4; ++k) {
                const V likelihood = likelihoods[layer ? point_of(other, k) : point_of(k, other)];
                own[k] = other ? hn::MulAdd(others[other], likelihood, own[k])
                               : hn::Mul(others[other], likelihood);
            }
        }
        const auto over = [&](size_t chip, size_t plus, size_t minus) HWY_ATTR {
            return hn::MulAdd(odds[chip][0], own[plus], hn::Mul(odds[chip][1], own[minus]));
        };
        float* const row = chips + first + 2 * layer * kMaxLanes;
        hn::Store(llr(over(1, 0, 2), over(1, 1, 3)), d, row);
        hn::Store(llr(over(0, 0, 1), over(0, 2, 3)), d, row + kMaxLanes);
    }
}

void demap_layer(const Pair* points, size_t layer, size_t samples, float* chips) {
    layer ? demap<1>(points, samples, chips) : demap<0>(points, samples, chips);
}

// Point x has the log-likelihood 2 Re(y x*) / noise, since all have the same magnitude.
void weigh_points(const Sample* received, const float* weights, float noise, size_t samples,
                  Pair* points) {
    // With this gain, neighbouring points are already 7 nats apart. The bound keeps floats finite.
    constexpr float kMostGain = 24, kMostNats = 45;
    using V = Samples::V;
    const Samples::D d;
    const V most = hn::Set(d, kMostNats * kStepsPerNat);
    const V cos = hn::Set(d, kCos), sin = hn::Set(d, kSin);
    for (size_t sample = 0; sample < samples; sample += Samples::kLanes) {
        V gain = hn::Set(d, 2 * kStepsPerNat / noise), re, im;
        if (weights) gain = hn::Mul(gain, hn::LoadU(d, weights + sample));
        gain = hn::Min(gain, hn::Set(d, kMostGain * kStepsPerNat));
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(received + sample), re, im);
        re = hn::Max(hn::Min(hn::Mul(re, gain), most), hn::Neg(most));
        im = hn::Max(hn::Min(hn::Mul(im, gain), most), hn::Neg(most));
        const V steps[] = {
            hn::MulAdd(cos, re, hn::Mul(sin, im)), hn::MulAdd(sin, re, hn::Mul(cos, im)),
            hn::NegMulAdd(sin, re, hn::Mul(cos, im)), hn::NegMulAdd(cos, re, hn::Mul(sin, im))};
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; ++k)
            hn::Store(Samples::antipodal(steps[k]), Samples::Pairs(),
                      points + chip_place(sample, k));
    }
}

// A sample is a polynomial in its chips that is linear in each, so it also maps means to the mean.
// With a = (p + j q) / sqrt(2), and e + j f for b after its turn, of which one part is zero:
//
//     x = h (p f^2 + e) + g (p e^2 - p q f) + j (h (q e^2 + f) + g (q f^2 - p q e))
//
// For chips of +1 and -1 each bracket is +1 or -1, so only the last sums are rounded.
float clip_layers(const float* chips, size_t samples, Sample* codeword) {
    using V = Samples::V;
    const Samples::D d;
    const V half = hn::Set(d, 0.5f), h = hn::Set(d, (kCos + kSin) / 2),
            g = hn::Set(d, (kCos - kSin) / 2);
    V energy = hn::Zero(d);
    for (size_t sample = 0; sample < samples; sample += Samples::kLanes) {
        const float* const own = chips + chip_place(sample, 0);
        const V p = hn::Load(d, own), q = hn::Load(d, own + kMaxLanes), pq = hn::Mul(p, q);
        const V r = hn::Mul(half, hn::Load(d, own + 2 * kMaxLanes));
        const V t = hn::Load(d, own + 3 * kMaxLanes);
        const V e = hn::NegMulAdd(half, t, r), f = hn::MulAdd(half, t, r);
        const V e2 = hn::NegMulAdd(r, t, half), f2 = hn::MulAdd(r, t, half);
        const V re =
            hn::MulAdd(h, hn::MulAdd(p, f2, e), hn::Mul(g, hn::MulSub(p, e2, hn::Mul(pq, f))));
        const V im =
            hn::MulAdd(h, hn::MulAdd(q, e2, f), hn::Mul(g, hn::MulSub(q, f2, hn::Mul(pq, e))));
        energy = hn::Add(energy, hn::MulAdd(re, re, hn::Mul(im, im)));
        hn::StoreInterleaved2(re, im, d, reinterpret_cast<float*>(codeword + sample));
    }
    return hn::GetLane(hn::SumOfLanes(d, energy));
}

void spread_symbols(const Geometry& geometry, size_t lift, const ChipRow* rows,
                    const Symbol* symbols, float* chips) {
    run_for<Spread>(geometry.symbols(), lift, geometry.sections, rows, symbols, chips);
}

float despread_bundles(const Bundles& bundles, const ChipRow* rows, float extrinsic, float* chips) {
    return run_for<Despread>(bundles.symbols, bundles.lift, bundles, rows, extrinsic, chips);
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(spread_symbols);
SPARC_KERNEL(clip_layers);
SPARC_KERNEL(weigh_points);
SPARC_KERNEL(demap_layer);
SPARC_KERNEL(despread_bundles);
}  // namespace sparc
#endif
