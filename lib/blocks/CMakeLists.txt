file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(sparc_blocks STATIC ${sources})
target_link_libraries(sparc_blocks PUBLIC sparc_codec sparc_phy gnuradio::gnuradio-runtime)
