#include "codec/matrix/circulant.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/circulant.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Permutations work on planar samples: `size` real parts, then `size` imaginary parts.
HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Wide = hn::CappedTag<float, kMaxLanes>;
using Single = hn::CappedTag<float, 1>;

template <class D>
HWY_INLINE void rotate(D d, Sample phase, hn::Vec<D>& real, hn::Vec<D>& imaginary) {
    const auto cosine = hn::Set(d, phase.real()), sine = hn::Set(d, phase.imag());
    const auto rotated = hn::NegMulAdd(imaginary, sine, hn::Mul(real, cosine));
    imaginary = hn::MulAdd(real, sine, hn::Mul(imaginary, cosine));
    real = rotated;
}

// Calls step(d, index) over `count` items, a power of two, with the widest vectors that fit.
template <class Step>
HWY_INLINE void for_each_vector(size_t count, const Step& step) {
    if (count >= kMaxLanes)
        for (size_t index = 0; index < count; index += hn::Lanes(Wide())) step(Wide(), index);
    else
        for (size_t index = 0; index < count; ++index) step(Single(), index);
}

void to_planar(const float* samples, Sample phase, size_t size, float* planar) {
    for_each_vector(size, [&](auto d, size_t index) HWY_ATTR {
        hn::Vec<decltype(d)> real, imaginary;
        hn::LoadInterleaved2(d, samples + 2 * index, real, imaginary);
        rotate(d, phase, real, imaginary);
        hn::StoreU(real, d, planar + index);
        hn::StoreU(imaginary, d, planar + size + index);
    });
}

void add_planar(const float* planar, Sample phase, size_t size, float* samples) {
    for_each_vector(size, [&](auto d, size_t index) HWY_ATTR {
        auto real = hn::LoadU(d, planar + index), imaginary = hn::LoadU(d, planar + size + index);
        rotate(d, phase, real, imaginary);
        hn::Vec<decltype(d)> old_real, old_imaginary;
        hn::LoadInterleaved2(d, samples + 2 * index, old_real, old_imaginary);
        hn::StoreInterleaved2(hn::Add(real, old_real), hn::Add(imaginary, old_imaginary), d,
                              samples + 2 * index);
    });
}

void multiply_samples(const Sample* factors, size_t size, float* samples) {
    for_each_vector(size, [&](auto d, size_t index) HWY_ATTR {
        hn::Vec<decltype(d)> a, b, c, s;
        hn::LoadInterleaved2(d, samples + 2 * index, a, b);
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(factors + index), c, s);
        hn::StoreInterleaved2(hn::NegMulAdd(b, s, hn::Mul(a, c)), hn::MulAdd(a, s, hn::Mul(b, c)),
                              d, samples + 2 * index);
    });
}

void to_complex(const float* reals, size_t size, float* samples) {
    for_each_vector(size, [&](auto d, size_t index) HWY_ATTR {
        hn::StoreInterleaved2(hn::LoadU(d, reals + index), hn::Zero(d), d, samples + 2 * index);
    });
}

void to_real(const float* samples, size_t size, float* reals) {
    for_each_vector(size, [&](auto d, size_t index) HWY_ATTR {
        hn::Vec<decltype(d)> real, imaginary;
        hn::LoadInterleaved2(d, samples + 2 * index, real, imaginary);
        hn::StoreU(real, d, reals + index);
    });
}

// A chunk spans `parts` vectors. Each part of the result looks its lanes up in every part of the
// source, and keeps those that it wanted from there.
void add_permuted_chunks(const CirculantMatrix::Chunk* chunks, const uint8_t* lane_order,
                         size_t size, const float* from, float* to) {
    const Wide d;
    const hn::RebindToSigned<Wide> di;
    constexpr size_t lanes = hn::MaxLanes(Wide()), parts = kMaxLanes / lanes;
    for (size_t first = 0; first < size; first += kMaxLanes) {
        const CirculantMatrix::Chunk chunk = *chunks++;
        for (size_t part = 0; part < kMaxLanes; part += lanes) {
            const auto order =
                hn::LoadU(hn::Rebind<uint8_t, Wide>(), lane_order + chunk.offset + part);
            const auto shifted = hn::Sub(hn::PromoteTo(di, order), hn::Set(di, chunk.shift));
            const auto wanted = hn::And(shifted, hn::Set(di, kMaxLanes - 1));
            const auto lookup = hn::IndicesFromVec(d, hn::And(shifted, hn::Set(di, lanes - 1)));
            for (const size_t plane : {size_t{0}, size}) {
                const float* const source = from + plane + chunk.source * kMaxLanes;
                auto value = hn::TableLookupLanes(hn::Load(d, source), lookup);
                for (size_t other = 1; other < parts; ++other) {
                    const auto there =
                        hn::Gt(wanted, hn::Set(di, static_cast<int>(other * lanes - 1)));
                    const auto found =
                        hn::TableLookupLanes(hn::Load(d, source + other * lanes), lookup);
                    value = hn::IfThenElse(hn::RebindMask(d, there), found, value);
                }
                float* const target = to + plane + first + part;
                hn::Store(hn::Add(hn::Load(d, target), value), d, target);
            }
        }
    }
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(to_planar);
HWY_EXPORT(add_planar);
HWY_EXPORT(multiply_samples);
HWY_EXPORT(to_complex);
HWY_EXPORT(to_real);
HWY_EXPORT(add_permuted_chunks);

CirculantMatrix::CirculantMatrix(const Geometry& geometry, AlignedVector<Sample> spectrum,
                                 AlignedVector<Sample> row_phases,
                                 AlignedVector<Sample> section_phases, const Draws& draws)
    : DesignMatrix(geometry, cached_sections(geometry.section_size), 2 * geometry.section_size),
      spectrum_(std::move(spectrum)),
      row_phases_(std::move(row_phases)),
      section_phases_(std::move(section_phases)),
      transform_(Fft::Kind::kForward, size(), block_sections()),
      inverse_(Fft::Kind::kInverse, size(), block_sections()) {
    const size_t block_rows = round_up(geometry.band_length(), size()) / size();
    const size_t count = geometry.sections * block_rows, chunks = size() / chunk_size();
    require_size("spectrum", spectrum_.size(), size());
    require_size("row_phases", row_phases_.size(), block_rows);
    require_size("section_phases", section_phases_.size(), geometry.sections);
    require_size("chunks", draws.chunks.size(), count * chunks);
    require_size("rotations", draws.rotations.size(), count * chunks);
    require_size("lanes", draws.lanes.size(), count * chunk_size());
    tabulate(draws);
    for (const Sample eigenvalue : spectrum_) conjugate_spectrum_.push_back(std::conj(eigenvalue));
}

void CirculantMatrix::tabulate(const Draws& draws) {
    const size_t width = chunk_size(), chunks = size() / width;
    for (Permutations* table : {&permutations_, &inverses_}) {
        table->chunks.resize(draws.chunks.size());
        table->lanes.resize(2 * draws.lanes.size());
    }
    for (size_t first = 0; first < draws.chunks.size(); first += chunks) {
        for (uint16_t place = 0; place < chunks; ++place) {
            const uint16_t source = draws.chunks[first + place];
            const uint8_t rotation = draws.rotations[first + place];
            permutations_.chunks[first + place] = {source, rotation, 0};
            inverses_.chunks[first + source] = {place, 0, rotation};
        }
    }
    for (size_t first = 0; first < draws.lanes.size(); first += width) {
        for (uint8_t place = 0; place < width; ++place) {
            const uint8_t source = draws.lanes[first + place];
            for (const size_t copy : {2 * first, 2 * first + width}) {
                permutations_.lanes[copy + place] = source;
                inverses_.lanes[copy + source] = place;
            }
        }
    }
}

void CirculantMatrix::add_permuted(const Permutations& permutations, size_t section,
                                   size_t block_row, const float* from, float* to) const {
    const size_t index = section * row_phases_.size() + block_row;
    const Chunk* const chunks =
        &permutations.chunks[index * ((size() + kMaxLanes - 1) / kMaxLanes)];
    const uint8_t* const lanes = &permutations.lanes[index * 2 * chunk_size()];
    if (size() >= kMaxLanes)
        return HWY_DYNAMIC_DISPATCH(add_permuted_chunks)(chunks, lanes, size(), from, to);
    for (size_t lane = 0; lane < size(); ++lane) {
        const size_t source =
            (lanes[lane + chunks->offset] + size() - chunks->shift) & (size() - 1);
        to[lane] += from[source];
        to[size() + lane] += from[size() + source];
    }
}

// Multiplies each section by C or its adjoint, in place.
void CirculantMatrix::multiply(const Block& block, bool adjoint, float* sections,
                               float* spare) const {
    const size_t floats = 2 * size();
    const Sample* const eigenvalues = (adjoint ? conjugate_spectrum_ : spectrum_).data();
    std::fill(sections + block.sections * floats, sections + block_floats(), 0.0f);
    transform_.run(sections, spare);
    for (size_t section = 0; section < block.sections; ++section)
        HWY_DYNAMIC_DISPATCH(multiply_samples)(eigenvalues, size(), spare + section * floats);
    inverse_.run(spare, sections);
}

void CirculantMatrix::forward(const Block& block, const float* beta, float* band,
                              float* scratch) const {
    const size_t floats = 2 * size();
    float *const sections = scratch, *const planar = sections + block_floats();
    float* const sum = planar + block_floats();

    if (geometry().complex_entries())
        std::copy_n(beta, block.sections * floats, sections);
    else
        for (size_t section = 0; section < block.sections; ++section)
            HWY_DYNAMIC_DISPATCH(to_complex)
    (beta + section * size(), size(), sections + section * floats);
    multiply(block, false, sections, planar);
    for (size_t section = 0; section < block.sections; ++section) {
        const Sample phase = section_phases_[block.first_section + section];
        HWY_DYNAMIC_DISPATCH(to_planar)
        (sections + section * floats, phase, size(), planar + section * floats);
    }

    for (size_t row = 0; row < row_phases_.size(); ++row) {
        std::fill_n(sum, floats, 0.0f);
        for (size_t section = 0; section < block.sections; ++section)
            add_permuted(permutations_, block.first_section + section, row,
                         planar + section * floats, sum);
        HWY_DYNAMIC_DISPATCH(add_planar)(sum, row_phases_[row], size(), band + row * floats);
    }
}

void CirculantMatrix::adjoint(const Block& block, const float* band, float* correlations,
                              float* scratch) const {
    const size_t floats = 2 * size();
    float *const sections = scratch, *const planar = sections + block_floats();
    float* const samples = planar + block_floats();

    std::fill_n(scratch, 2 * block_floats(), 0.0f);
    for (size_t row = 0; row < row_phases_.size(); ++row) {
        HWY_DYNAMIC_DISPATCH(to_planar)
        (band + row * floats, std::conj(row_phases_[row]), size(), samples);
        for (size_t section = 0; section < block.sections; ++section)
            add_permuted(inverses_, block.first_section + section, row, samples,
                         planar + section * floats);
    }

    for (size_t section = 0; section < block.sections; ++section) {
        const Sample phase = std::conj(section_phases_[block.first_section + section]);
        HWY_DYNAMIC_DISPATCH(add_planar)
        (planar + section * floats, phase, size(), sections + section * floats);
    }
    multiply(block, true, sections, planar);
    if (geometry().complex_entries())
        std::copy_n(sections, block.sections * floats, correlations);
    else
        HWY_DYNAMIC_DISPATCH(to_real)(sections, block_capacity(), correlations);
}

}  // namespace sparc
#endif
