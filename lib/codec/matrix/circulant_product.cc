#include "codec/matrix/circulant_product.h"

#include <algorithm>
#include <array>

#include "codec/band_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/circulant_product.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/matrix/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// Multiplies each vector by the eigenvalues, or with a sign of -1 by their conjugates. `factors`
// holds (real, real) for each of them, and then (-imaginary, imaginary) for each.
void multiply_spectra(const float* factors, float sign, size_t floats, size_t vectors,
                      float* spectra) {
    for (; vectors > 0; --vectors, spectra += floats)
        for_each_vector(floats, [&](auto d, size_t at) HWY_ATTR {
            if constexpr (hn::MaxLanes(decltype(d)()) > 1) {
                const auto value = hn::LoadU(d, spectra + at);
                const auto crossed =
                    hn::Mul(hn::Reverse2(d, value), hn::LoadU(d, factors + floats + at));
                hn::StoreU(hn::MulAdd(crossed, hn::Set(d, sign),
                                      hn::Mul(value, hn::LoadU(d, factors + at))),
                           d, spectra + at);
            } else if (at % 2 == 1) {
                reinterpret_cast<Sample*>(spectra)[at / 2] *=
                    Sample(factors[at], sign * factors[floats + at]);
            }
        });
}

// Lists the places of up to `most` values whose magnitude is above `negligible`, and returns their
// number. `count` is a multiple of 64.
size_t list_significant(const float* values, size_t count, float negligible, size_t most,
                        uint32_t* places) {
    const Floats d;
    constexpr size_t kRun = 64;
    size_t found = 0;
    const auto bar = hn::Set(d, negligible);
    for (size_t run = 0; run < count; run += kRun) {
        auto largest = hn::Zero(d);
        for (size_t at = 0; at < kRun; at += hn::Lanes(d))
            largest = hn::Max(largest, hn::Abs(hn::LoadU(d, values + run + at)));
        if (hn::AllTrue(d, hn::Le(largest, bar))) continue;
        for (size_t first = run; first < run + kRun; first += hn::Lanes(d)) {
            uint8_t bits[8] = {};
            hn::StoreMaskBits(d, hn::Gt(hn::Abs(hn::LoadU(d, values + first)), bar), bits);
            for (unsigned rest = bits[0] | bits[1] << 8; rest; rest &= rest - 1) {
                if (found == most) return found;
                places[found++] = static_cast<uint32_t>(first + lowest_bit(rest));
            }
        }
    }
    return found;
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(multiply_spectra);
HWY_EXPORT(list_significant);

namespace {

// Two transforms cost about as much as adding this many columns.
constexpr size_t kColumnsPerVector = 12;
// A shorter column is not worth a call.
constexpr size_t kShortestColumn = 64;
constexpr size_t kCachedSamples = 1024;

// The largest equal share of a batch that stays in the L1 cache through both transforms.
size_t cached_share(size_t batch, size_t size) {
    size_t share = std::clamp<size_t>(kCachedSamples / size, 1, batch);
    while (batch % share != 0) --share;
    return share;
}

}  // namespace

CirculantProduct::CirculantProduct(AlignedVector<Sample> spectrum, size_t batch)
    : size_(spectrum.size()),
      batch_(batch),
      share_(cached_share(batch, size_)),
      factors_(4 * size_),
      columns_(4 * size_),
      transform_(Fft::Kind::kForward, size_, share_),
      inverse_(Fft::Kind::kInverse, size_, share_) {
    for (size_t bin = 0; bin < size_; ++bin) {
        factors_[2 * bin] = factors_[2 * bin + 1] = spectrum[bin].real();
        factors_[2 * (size_ + bin)] = -spectrum[bin].imag();
        factors_[2 * (size_ + bin) + 1] = spectrum[bin].imag();
    }
    AlignedVector<Sample> column(share_ * size_);
    spectrum.resize(column.size());
    inverse_.run(spectrum.data(), column.data());
    for (size_t row = 0; row < 2 * size_; ++row) {
        columns_[row] = column[row % size_];
        columns_[2 * size_ + row] = column[row % size_] * Sample(0, 1);
    }
}

void CirculantProduct::transform_share(float sign, float* vectors, float* spare) const {
    transform_.run(vectors, spare);
    HWY_DYNAMIC_DISPATCH(multiply_spectra)(factors_.data(), sign, 2 * size_, share_, spare);
    inverse_.run(spare, vectors);
}

// False if the entries that matter are too many.
bool CirculantProduct::add_up_columns(float negligible, float* vectors, float* spare) const {
    if (size_ < kShortestColumn) return false;
    std::array<uint32_t, kColumnsPerVector * kCachedSamples / kShortestColumn> places;
    const size_t floats = 2 * size_, most = kColumnsPerVector * share_;
    const size_t found = HWY_DYNAMIC_DISPATCH(list_significant)(vectors, share_floats(), negligible,
                                                                most, places.data());
    if (found == most) return false;

    for (size_t k = 0; k < found; ++k) spare[k] = vectors[places[k]];
    std::fill_n(vectors, share_floats(), 0.0f);
    for (size_t k = 0; k < found; ++k) {
        const size_t place = places[k] & (floats - 1);
        const Sample* const column = &columns_[place % 2 * 2 * size_ + size_ - place / 2];
        axpy(reinterpret_cast<const float*>(column), spare[k], floats, vectors + places[k] - place);
    }
    return true;
}

void CirculantProduct::forward(float* vectors, float* spare) const {
    for (size_t at = 0; at < floats(); at += share_floats())
        transform_share(1, vectors + at, spare);
}

void CirculantProduct::adjoint(float* vectors, float* spare) const {
    for (size_t at = 0; at < floats(); at += share_floats())
        transform_share(-1, vectors + at, spare);
}

void CirculantProduct::forward_sparse(float negligible, float* vectors, float* spare) const {
    for (size_t at = 0; at < floats(); at += share_floats())
        if (!add_up_columns(negligible, vectors + at, spare))
            transform_share(1, vectors + at, spare);
}

void to_complex(const float* reals, size_t count, float* samples) {
    for (size_t index = 0; index < count; ++index) {
        samples[2 * index] = reals[index];
        samples[2 * index + 1] = 0;
    }
}

void to_real(const float* samples, size_t count, float* reals) {
    for (size_t index = 0; index < count; ++index) reals[index] = samples[2 * index];
}

}  // namespace sparc
#endif
