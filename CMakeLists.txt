cmake_minimum_required(VERSION 3.25)
project(gr-sparc LANGUAGES C CXX)

set(SPARC_BLOCKS AUTO CACHE STRING "Build the GNU Radio blocks: ON, OFF, or AUTO (if GNU Radio is found)")
option(SPARC_WERROR "Treat compiler warnings as errors" OFF)
set(SPARC_SANITIZE "" CACHE STRING "Sanitizers to build with: address,undefined or thread")

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Package.cmake)

include_directories(lib)
add_subdirectory(lib/codec)
if(Gnuradio_FOUND)
    add_subdirectory(lib/phy)
    add_subdirectory(lib/blocks)
endif()
add_subdirectory(lib/bindings)

include(cmake/Install.cmake)
include(cmake/Deb.cmake)
include(cmake/Tests.cmake)
