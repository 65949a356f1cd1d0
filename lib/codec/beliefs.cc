#include "codec/beliefs.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/beliefs.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "codec/fixed_point-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

// The first index from `index` on whose value (or magnitude) passes `bar`; `count` if none does.
template <class T>
size_t find_above(const T* values, size_t index, size_t count, bool magnitude, T bar) {
    const hn::ScalableTag<T> d;
    for (; index + hn::Lanes(d) <= count; index += hn::Lanes(d)) {
        const auto value = hn::LoadU(d, values + index);
        const auto above = hn::Gt(magnitude ? hn::Abs(value) : value, hn::Set(d, bar));
        if (!hn::AllFalse(d, above))
            return index + static_cast<size_t>(hn::FindFirstTrue(d, above));
    }
    while (index < count && !((magnitude ? std::abs(values[index]) : values[index]) > bar)) ++index;
    return index;
}

size_t find_float(const float* values, size_t index, size_t count, bool magnitude, float least) {
    return find_above(values, index, count, magnitude, std::nextafter(least, -HUGE_VALF));
}

size_t find_fixed_point(const int16_t* values, size_t index, size_t count, bool magnitude,
                        float least) {
    const float bar = std::max<float>(INT16_MIN, std::ceil(least) - 1);
    return find_above(values, index, count, magnitude, static_cast<int16_t>(bar));
}

// The symbol whose observation is the peak, for each section. An early exit would be mispredicted,
// and cost more than it saves.
void locate_peaks(const int16_t* observations, const SectionBelief* beliefs,
                  const Geometry& geometry, int16_t* symbols) {
    const Narrow d;
    const size_t reals = geometry.section_reals();
    const bool antipodal = geometry.antipodal();
    const auto each = hn::Set(d, antipodal ? 2 : 1);
    const auto step = hn::Mul(each, hn::Set(d, static_cast<int16_t>(hn::Lanes(d))));
    reduce_each(d, geometry.sections, symbols, Larger(), [&](size_t section) HWY_ATTR {
        const auto peak = hn::Set(d, static_cast<int16_t>(beliefs[section].peak));
        auto found = hn::Zero(d), positive = hn::Mul(each, hn::Iota(d, 0));
        for (size_t entry = 0; entry < reals; entry += hn::Lanes(d)) {
            const auto seen = hn::Load(d, observations + section * reals + entry);
            const auto symbol = antipodal ? hn::Sub(positive, hn::ShiftRight<15>(seen)) : positive;
            found = hn::IfThenElse(hn::Eq(antipodal ? hn::Abs(seen) : seen, peak), symbol, found);
            positive = hn::Add(positive, step);
        }
        return found;
    });
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(find_float);
HWY_EXPORT(find_fixed_point);
HWY_EXPORT(locate_peaks);

Beliefs::Beliefs(const Geometry& geometry, Precision precision)
    : geometry_(geometry),
      reals_(geometry.section_reals()),
      sign_bits_(geometry.antipodal()),
      observations_(precision == Precision::kFloat ? geometry.reals() : 0),
      fixed_point_(precision == Precision::kFixedPoint ? geometry.reals() : 0),
      sections_(geometry.sections) {}

size_t Beliefs::find_reaching(size_t section, size_t entry, float least) const {
    if (fixed_point_.empty())
        return HWY_DYNAMIC_DISPATCH(find_float)(observations(section), entry, reals_, sign_bits_,
                                                least);
    return HWY_DYNAMIC_DISPATCH(find_fixed_point)(&fixed_point_[section * reals_], entry, reals_,
                                                  sign_bits_, least);
}

Symbol Beliefs::likeliest(size_t section) const {
    const size_t entry = find_reaching(section, 0, sections_[section].peak);
    if (entry == reals_)  // only if AMP has overflowed
        return 0;
    return static_cast<Symbol>(entry << sign_bits_ |
                               (sign_bits_ & (observation(section, entry) < 0)));
}

void Beliefs::all_likeliest(std::vector<Symbol>& symbols) const {
    symbols.resize(round_up(sections_.size(), kMaxLanes));
    if (!fixed_point_.empty())
        return HWY_DYNAMIC_DISPATCH(locate_peaks)(fixed_point_.data(), sections_.data(), geometry_,
                                                  reinterpret_cast<int16_t*>(symbols.data()));
    for (size_t section = 0; section < sections_.size(); ++section)
        symbols[section] = likeliest(section);
}

void Beliefs::alternatives(size_t section, float most_cost, std::vector<Alternative>& found) const {
    const float least = sections_[section].peak - most_cost / sections_[section].scale;
    found.clear();
    for (size_t entry = find_reaching(section, 0, least); entry < reals_;
         entry = find_reaching(section, entry + 1, least)) {
        for (unsigned negative = 0; negative <= sign_bits_; ++negative) {
            const auto symbol = static_cast<Symbol>(entry << sign_bits_ | negative);
            if ((negative ? -1.0f : 1.0f) * observation(section, entry) >= least)
                found.push_back({cost(section, symbol), symbol});
        }
    }
}

}  // namespace sparc
#endif
