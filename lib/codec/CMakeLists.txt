find_package(PkgConfig REQUIRED)
pkg_check_modules(Highway REQUIRED IMPORTED_TARGET GLOBAL libhwy>=1.0)
pkg_check_modules(Fftw REQUIRED IMPORTED_TARGET GLOBAL fftw3f>=3.3.9)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads HINTS ${Fftw_LIBRARY_DIRS} REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(sparc_codec STATIC ${sources})
set_target_properties(sparc_codec PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(sparc_codec PUBLIC cxx_std_17)
target_include_directories(sparc_codec PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(sparc_codec PUBLIC PkgConfig::Highway ${FFTW_THREADS_LIBRARY} PkgConfig::Fftw)
set_source_files_properties(amp/weighting.cc PROPERTIES COMPILE_OPTIONS
  "-fopenmp-simd;-fno-trapping-math")

# The kernels keep arrays of vectors, which scalable instruction sets do not allow; such CPUs
# use NEON. SSSE3 would only add build time.
target_compile_definitions(sparc_codec PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
