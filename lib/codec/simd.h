#pragma once

#include <string>
#include <vector>

namespace sparc {

// The SIMD targets that this build has and this CPU runs, best first.
std::vector<std::string> simd_targets();

// The target that the kernels run on now.
std::string simd_target();

// Switches the whole process to one of simd_targets(). Not while another thread runs a kernel.
void use_simd_target(const std::string& name);

}  // namespace sparc
