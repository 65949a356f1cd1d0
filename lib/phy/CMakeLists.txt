file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(sparc_phy STATIC ${sources})
target_link_libraries(sparc_phy PUBLIC sparc_codec PRIVATE Boost::headers)
# Lets the compiler vectorise the sums marked `omp simd`; no OpenMP runtime is involved.
target_compile_options(sparc_phy PRIVATE -fopenmp-simd -fno-math-errno -fno-trapping-math)
