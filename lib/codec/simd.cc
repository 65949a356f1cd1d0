#include "codec/simd.h"

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

namespace sparc::HWY_NAMESPACE {
int64_t running_target() {
    return HWY_TARGET;
}
}  // namespace sparc::HWY_NAMESPACE

#if HWY_ONCE
namespace sparc {

HWY_EXPORT(running_target);

namespace {

// Taken once, since Highway's own list shrinks when a target is forced.
const std::vector<int64_t>& usable_targets() {
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

}  // namespace

std::vector<std::string> simd_targets() {
    std::vector<std::string> names;
    for (const int64_t target : usable_targets()) names.emplace_back(hwy::TargetName(target));
    return names;
}

std::string simd_target() {
    return hwy::TargetName(HWY_DYNAMIC_DISPATCH(running_target)());
}

void use_simd_target(const std::string& name) {
    std::string choices;
    for (const int64_t target : usable_targets()) {
        if (name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
        choices += std::string(" ") + hwy::TargetName(target);
    }
    throw std::invalid_argument("this CPU has no SIMD target '" + name + "'; choose from" +
                                choices);
}

}  // namespace sparc
#endif
