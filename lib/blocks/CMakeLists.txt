file(GLOB sources CONFIGURE_DEPENDS *.cc)
if(NOT sources)
    return()
endif()
add_library(sparc_blocks STATIC ${sources})
target_link_libraries(sparc_blocks PUBLIC sparc_codec $<TARGET_NAME_IF_EXISTS:sparc_phy>
                                          gnuradio::gnuradio-runtime)
