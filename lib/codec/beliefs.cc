#include "codec/beliefs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/beliefs.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sparc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The first index from `index` on whose value (or magnitude) reaches `least`; `count` if none does.
size_t find_reaching(const float* values, size_t index, size_t count, bool magnitude, float least) {
    const hn::ScalableTag<float> d;
    const auto ignored = magnitude ? hn::SignBit(d) : hn::Zero(d);
    for (; index + hn::Lanes(d) <= count; index += hn::Lanes(d)) {
        const auto reaches =
            hn::Ge(hn::AndNot(ignored, hn::LoadU(d, values + index)), hn::Set(d, least));
        if (!hn::AllFalse(d, reaches))
            return index + static_cast<size_t>(hn::FindFirstTrue(d, reaches));
    }
    while (index < count && !((magnitude ? std::abs(values[index]) : values[index]) >= least))
        ++index;
    return index;
}

}  // namespace sparc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(find_reaching);

Beliefs::Beliefs(const Geometry& geometry)
    : geometry_(geometry),
      reals_(geometry.section_reals()),
      sign_bits_(geometry.antipodal()),
      observations_(geometry.sections * reals_),
      sections_(geometry.sections) {}

Symbol Beliefs::likeliest(size_t section) const {
    const float* const values = observations(section);
    const size_t entry =
        HWY_DYNAMIC_DISPATCH(find_reaching)(values, 0, reals_, sign_bits_, sections_[section].peak);
    if (entry == reals_)  // only if AMP has overflowed
        return 0;
    return static_cast<Symbol>(entry << sign_bits_ | (sign_bits_ && values[entry] < 0));
}

void Beliefs::alternatives(size_t section, float most_cost, std::vector<Alternative>& found) const {
    const auto find = HWY_DYNAMIC_DISPATCH(find_reaching);
    const float* const values = observations(section);
    const float least = sections_[section].peak - most_cost / sections_[section].scale;
    found.clear();
    for (size_t entry = find(values, 0, reals_, sign_bits_, least); entry < reals_;
         entry = find(values, entry + 1, reals_, sign_bits_, least)) {
        for (unsigned negative = 0; negative <= sign_bits_; ++negative) {
            const auto symbol = static_cast<Symbol>(entry << sign_bits_ | negative);
            if ((negative ? -values[entry] : values[entry]) >= least)
                found.push_back({cost(section, symbol), symbol});
        }
    }
}

}  // namespace sparc
#endif
