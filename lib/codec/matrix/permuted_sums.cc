#include "codec/matrix/permuted_sums.h"

#include <algorithm>

#include "codec/band_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/permuted_sums.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/matrix/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

constexpr size_t kChunk = PermutedSums::kChunk, kPlanes = 4, kChunkBytes = kPlanes * kChunk;
constexpr size_t kHalf = kChunk / 2;
constexpr float kFullScale = 32000;
constexpr size_t kMostTerms = 256;  // the sum of so many bytes fits 16 bits

// A sum's terms in one chunk of the target.
struct Terms {
    size_t count;
    const PermutedSums::Chunk* chunks;
    const uint8_t* lanes;
    const uint8_t* planes;
    size_t source_bytes;
};

// Their sum, for each half of the chunk, plane and lane.
using PlaneSums = uint16_t[2][kPlanes][kHalf];

HWY_INLINE Sample phase_of(const Sample* phases, size_t index, bool adjoint) {
    return adjoint ? std::conj(phases[index]) : phases[index];
}

HWY_INLINE size_t source_lane(const uint8_t* lanes, size_t lane, size_t rotation, size_t width,
                              bool adjoint) {
    return adjoint ? (lanes[lane] - rotation) & (width - 1) : lanes[lane + rotation];
}

// Vectors that are shorter than a chunk.
void add_permuted_short(const PermutedSums& sums, const Sample* sources, Sample* targets,
                        Sample* turned) {
    const size_t size = sums.size;
    for (size_t at = 0; at < sums.sources * size; ++at)
        turned[at] = sources[at] * phase_of(sums.source_phases, at / size, sums.adjoint);
    for (size_t target = 0; target < sums.targets; ++target)
        for (size_t lane = 0; lane < size; ++lane) {
            Sample sum = 0;
            for (size_t source = 0, term = target * sums.sources; source < sums.sources;
                 ++source, ++term)
                sum += turned[source * size + source_lane(sums.lanes + 2 * size * term, lane,
                                                          sums.chunks[term].rotation, size,
                                                          sums.adjoint)];
            targets[target * size + lane] +=
                sum * phase_of(sums.target_phases, target, sums.adjoint);
        }
}

// Rounds the sources, times their phases and `steps`, into planes. Each part is raised by 2^15, so
// that no byte has a sign. With `leftover`, it rounds what such a rounding left.
void split_into_planes(const PermutedSums& sums, const float* sources, float steps, bool leftover,
                       int16_t* parts) {
    const Floats d;
    const auto left_of = [&](hn::Vec<Floats> value) HWY_ATTR {
        const auto rounder = hn::Set(d, kRounder);
        return hn::Mul(hn::Sub(value, hn::Sub(hn::Add(value, rounder), rounder)),
                       hn::Set(d, kFullScale));
    };
    const size_t floats = 2 * sums.size;
    for (size_t source = 0; source < sums.sources; ++source) {
        const Sample factor = steps * phase_of(sums.source_phases, source, sums.adjoint);
        for (size_t at = source * floats; at < (source + 1) * floats; at += 2 * hn::Lanes(d)) {
            auto value = times(load_complex(d, sources + at), factor);
            if (leftover) value = {left_of(value.real), left_of(value.imaginary)};
            store_complex(value, parts + at);
        }
    }

    const hn::CappedTag<uint8_t, kChunk> bytes;
    uint8_t* const planes = reinterpret_cast<uint8_t*>(parts);
    for (size_t at = 0; at < 2 * floats * sums.sources; at += kChunkBytes) {
        alignas(64) uint8_t chunk[kChunkBytes];
        std::copy_n(planes + at, kChunkBytes, chunk);
        for (size_t lane = 0; lane < kChunk; lane += hn::Lanes(bytes)) {
            hn::Vec<decltype(bytes)> low_real, high_real, low_imaginary, high_imaginary;
            hn::LoadInterleaved4(bytes, chunk + kPlanes * lane, low_real, high_real, low_imaginary,
                                 high_imaginary);
            const auto sign = hn::Set(bytes, 0x80);
            hn::Store(low_real, bytes, planes + at + lane);
            hn::Store(hn::Xor(high_real, sign), bytes, planes + at + kChunk + lane);
            hn::Store(low_imaginary, bytes, planes + at + 2 * kChunk + lane);
            hn::Store(hn::Xor(high_imaginary, sign), bytes, planes + at + 3 * kChunk + lane);
        }
    }
}

#if HWY_TARGET == HWY_SCALAR  // it has no shuffle of bytes

template <bool adjoint>
HWY_INLINE void sum_planes(const Terms terms, PlaneSums& sums) {
    std::fill_n(&sums[0][0][0], kChunkBytes, 0);
    for (size_t term = 0; term < terms.count; ++term) {
        const auto [source, rotation] = terms.chunks[term];
        for (size_t lane = 0; lane < kChunk; ++lane) {
            const uint8_t* const bytes =
                terms.planes + term * terms.source_bytes + source * kChunkBytes +
                source_lane(terms.lanes + 2 * kChunk * term, lane, rotation, kChunk, adjoint);
            for (size_t plane = 0; plane < kPlanes; ++plane)
                sums[lane / kHalf][plane][lane % kHalf] += bytes[plane * kChunk];
        }
    }
}

#else

// Bytes are added in pairs, as words. The odd ones are also added alone, which then tells the two
// sums apart.
template <bool adjoint>
HWY_INLINE void sum_planes(const Terms terms, PlaneSums& sums) {
    alignas(32) static constexpr uint8_t kLanesTwice[2 * kChunk] = {
        0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
        0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const hn::CappedTag<uint8_t, kChunkBytes> bytes;
    const hn::Repartition<uint16_t, decltype(bytes)> words;
    constexpr size_t kWidth = hn::MaxLanes(decltype(bytes)()), kVectors = kChunkBytes / kWidth;
    hn::Vec<decltype(words)> pairs[kVectors], odd[kVectors];
    for (size_t k = 0; k < kVectors; ++k) pairs[k] = odd[k] = hn::Zero(words);

    const uint8_t *lanes = terms.lanes, *planes = terms.planes;
#pragma GCC unroll 4
    for (size_t term = 0; term < terms.count; ++term) {
        const size_t rotation = terms.chunks[term].rotation;
        const uint8_t* const source = planes + terms.chunks[term].source * kChunkBytes;
        auto order = hn::LoadDup128(bytes, adjoint ? lanes : lanes + rotation);
        if (adjoint)
            order =
                hn::TableLookupBytes(hn::LoadDup128(bytes, kLanesTwice + kChunk - rotation), order);
#pragma GCC unroll 4
        for (size_t k = 0; k < kVectors; ++k) {
            const auto permuted = hn::BitCast(
                words, hn::TableLookupBytes(hn::Load(bytes, source + k * kWidth), order));
            pairs[k] = hn::Add(pairs[k], permuted);
            odd[k] = hn::Add(odd[k], hn::ShiftRight<8>(permuted));
        }
        lanes += 2 * kChunk;
        planes += terms.source_bytes;
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < kVectors; ++k) {
        const auto even = hn::Sub(pairs[k], hn::ShiftLeft<8>(odd[k]));
        hn::Store(hn::InterleaveLower(words, even, odd[k]), words, sums[0][k * kWidth / kChunk]);
        hn::Store(hn::InterleaveUpper(words, even, odd[k]), words, sums[1][k * kWidth / kChunk]);
    }
}

#endif

// Joins the planes' sums into samples again, and adds those to a chunk of the target.
HWY_INLINE void add_joined(const PlaneSums& sums, size_t terms, Sample factor, float* target) {
    using Half = hn::CappedTag<float, kHalf>;
    const hn::RebindToSigned<Half> di;
    const auto raised_by = hn::Set(di, static_cast<int32_t>(terms << 15));
#pragma GCC unroll 4
    for (size_t lane = 0; lane < kChunk; lane += hn::Lanes(Half())) {
        const auto plane = [&](size_t index) HWY_ATTR {
            return hn::PromoteTo(di, hn::Load(hn::Rebind<uint16_t, Half>(),
                                              &sums[lane / kHalf][index][lane % kHalf]));
        };
        const auto part = [&](size_t low) HWY_ATTR {
            return hn::ConvertTo(
                Half(), hn::Add(hn::ShiftLeft<8>(plane(low + 1)), hn::Sub(plane(low), raised_by)));
        };
        add_complex(times(Complex<Half>{part(0), part(2)}, factor), target + 2 * lane);
    }
}

template <bool adjoint>
void add_from_planes(const PermutedSums sums, const uint8_t* planes, float step, float* targets) {
    const size_t source_bytes = kPlanes * sums.size;
    const PermutedSums::Chunk* chunks = sums.chunks;
    for (size_t target = 0; target < sums.targets; ++target) {
        const Sample factor = step * phase_of(sums.target_phases, target, adjoint);
        const uint8_t* const lanes = sums.lanes + 2 * kChunk * target * sums.sources;
        for (size_t at = 0; at < sums.size; at += kChunk, chunks += sums.sources)
            for (size_t first = 0; first < sums.sources; first += kMostTerms) {
                const size_t count = std::min(kMostTerms, sums.sources - first);
                alignas(64) PlaneSums plane_sums;
                sum_planes<adjoint>({count, chunks + first, lanes + 2 * kChunk * first,
                                     planes + first * source_bytes, source_bytes},
                                    plane_sums);
                add_joined(plane_sums, count, factor, targets + 2 * (target * sums.size + at));
            }
    }
}

void add_permuted(const PermutedSums& sums, const float* sources, float* targets, float* scratch) {
    if (sums.size < kChunk)
        return add_permuted_short(sums, reinterpret_cast<const Sample*>(sources),
                                  reinterpret_cast<Sample*>(targets),
                                  reinterpret_cast<Sample*>(scratch));

    // A phase can turn both parts of a sample into one.
    const float largest =
        std::sqrt(2.0f) * largest_magnitude(sources, 2 * sums.size * sums.sources);
    const float steps = kFullScale / std::max(largest, 1e-25f);
    for (const bool leftover : {false, true}) {
        split_into_planes(sums, sources, steps, leftover, reinterpret_cast<int16_t*>(scratch));
        (sums.adjoint ? add_from_planes<true>
                      : add_from_planes<false>)(sums, reinterpret_cast<const uint8_t*>(scratch),
                                                1 / (leftover ? steps * kFullScale : steps),
                                                targets);
        if (!sums.exact) return;
    }
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {
SPARC_KERNEL(add_permuted);
}  // namespace sparc
#endif
