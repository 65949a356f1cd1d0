#include "codec/matrix/cyclic_shifts.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/matrix/cyclic_shifts.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/matrix/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

constexpr size_t kRun = CyclicShifts::kRun;

// Writes factor * from, `copies` times over.
template <size_t copies, class From, class To>
HWY_INLINE void rotate(const From* from, Sample factor, size_t size, To* to) {
    for_each_vector(size, [&](auto d, size_t index) HWY_ATTR {
        const auto value = times(load_complex(d, from + 2 * index), factor);
        for (size_t copy = 0; copy < copies; ++copy)
            store_complex(value, to + 2 * (copy * size + index));
    });
}

enum class Write { kOnce, kTwice, kAdd };

template <Write how, size_t bundle, class D, class Window, class T>
HWY_INLINE void sum_bundles(D d, size_t count, const Window& window, size_t width, T* to) {
    const size_t lanes = hn::Lanes(d);
    for (size_t first = 0; first < width; first += bundle * lanes) {
        const T* const start = (how == Write::kAdd ? to : window(0)) + first;
        hn::Vec<D> sums[bundle];
#pragma GCC unroll 8
        for (size_t k = 0; k < bundle; ++k) sums[k] = hn::LoadU(d, start + k * lanes);
        for (size_t term = how != Write::kAdd; term < count; ++term) {
            const T* const from = window(term) + first;
#pragma GCC unroll 8
            for (size_t k = 0; k < bundle; ++k)
                sums[k] = hn::Add(sums[k], hn::LoadU(d, from + k * lanes));
        }
#pragma GCC unroll 8
        for (size_t k = 0; k < bundle; ++k) {
            hn::StoreU(sums[k], d, to + first + k * lanes);
            if (how == Write::kTwice) hn::StoreU(sums[k], d, to + width + first + k * lanes);
        }
    }
}

// Sums `width` entries, a power of two, from each of window(0) to window(count - 1).
template <Write how, class Window, class T>
HWY_INLINE void sum_windows(size_t count, const Window& window, size_t width, T* to) {
    const hn::CappedTag<T, 64 / sizeof(T)> d;
    if (width >= 8 * hn::Lanes(d)) return sum_bundles<how, 8>(d, count, window, width, to);
    if (width >= 2 * hn::Lanes(d)) return sum_bundles<how, 2>(d, count, window, width, to);
    sum_bundles<how, 1>(hn::CappedTag<T, 1>(), count, window, width, to);
}

template <class T>
void shift_forward(const CyclicShifts block, const T* entries, float* out, T* scratch) {
    const size_t size = block.size, width = 2 * size, partials = block.partial_sums();
    T *const sums = scratch, *const partial = sums + block.rows * width;
    T* const sections = partial + 2 * partials * width;
    std::fill_n(sums, block.rows * width, T{});

    for (size_t first = 0; first < block.sections; first += kRun) {
        const size_t count = std::min(kRun, block.sections - first);
        for (size_t k = 0; k < count; ++k)
            rotate<2>(entries + (first + k) * width, block.phases[first + k], size,
                      sections + 2 * k * width);

        for (size_t sum = 0; sum < partials; ++sum) {
            const uint16_t* const shifts = block.section_shifts + first * partials + sum;
            const auto window = [=](size_t k) {
                return sections + 2 * (k * width + shifts[k * partials]);
            };
            if (block.rows_per_shift == 1)
                sum_windows<Write::kAdd>(count, window, width, sums + sum * width);
            else
                sum_windows<Write::kTwice>(count, window, width, partial + 2 * sum * width);
        }
        if (block.rows_per_shift == 1) continue;

        const uint16_t* const shifts = block.run_shifts + first / kRun * block.rows;
        for (size_t sum = 0, row = 0; sum < partials; ++sum) {
            const auto window = [&](size_t) { return partial + 2 * (sum * width + shifts[row]); };
            for (; row < std::min(block.rows, (sum + 1) * block.rows_per_shift); ++row)
                sum_windows<Write::kAdd>(1, window, width, sums + row * width);
        }
    }
    for (size_t at = 0; at < block.rows * width; at += width)
        rotate<1>(sums + at, 1, size, out + at);
}

template <class T>
void shift_adjoint(const CyclicShifts block, const float* sums, float factor, T* entries,
                   T* scratch) {
    const size_t size = block.size, width = 2 * size, partials = block.partial_sums();
    T* const rows = scratch;
    T* const partial = block.rows_per_shift == 1 ? rows : rows + 2 * block.rows * width;
    for (size_t at = 0; at < block.rows * width; at += width)
        rotate<2>(sums + at, factor, size, rows + 2 * at);

    for (size_t first = 0; first < block.sections; first += kRun) {
        for (size_t sum = 0; partial != rows && sum < partials; ++sum) {
            const size_t row = sum * block.rows_per_shift;
            const uint16_t* const shifts = block.run_shifts + first / kRun * block.rows + row;
            const auto window = [=](size_t k) {
                return rows + 2 * ((row + k) * width + size - shifts[k]);
            };
            sum_windows<Write::kTwice>(std::min(block.rows_per_shift, block.rows - row), window,
                                       width, partial + 2 * sum * width);
        }
        for (size_t section = first; section < std::min(first + kRun, block.sections); ++section) {
            const uint16_t* const shifts = block.section_shifts + section * partials;
            const auto window = [=](size_t k) {
                return partial + 2 * (k * width + size - shifts[k]);
            };
            T* const own = entries + section * width;
            sum_windows<Write::kOnce>(partials, window, width, own);
            rotate<1>(own, std::conj(block.phases[section]), size, own);
        }
    }
}

constexpr auto& forward_floats = shift_forward<float>;
constexpr auto& forward_integers = shift_forward<int16_t>;
constexpr auto& adjoint_floats = shift_adjoint<float>;
constexpr auto& adjoint_integers = shift_adjoint<int16_t>;

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(forward_floats);
HWY_EXPORT(forward_integers);
HWY_EXPORT(adjoint_floats);
HWY_EXPORT(adjoint_integers);

void CyclicShifts::forward(const float* entries, float* sums, float* scratch) const {
    HWY_DYNAMIC_DISPATCH(forward_floats)(*this, entries, sums, scratch);
}

void CyclicShifts::forward(const int16_t* entries, float* sums, int16_t* scratch) const {
    HWY_DYNAMIC_DISPATCH(forward_integers)(*this, entries, sums, scratch);
}

void CyclicShifts::adjoint(const float* sums, float factor, float* entries, float* scratch) const {
    HWY_DYNAMIC_DISPATCH(adjoint_floats)(*this, sums, factor, entries, scratch);
}

void CyclicShifts::adjoint(const float* sums, float factor, int16_t* entries,
                           int16_t* scratch) const {
    HWY_DYNAMIC_DISPATCH(adjoint_integers)(*this, sums, factor, entries, scratch);
}

}  // namespace sparc
#endif
