# `make install` puts everything under the prefix. In a wheel, scikit-build-core adds the Python
# sources and the command itself.

include(GNUInstallDirs)

# Everything but the command. Further arguments go to each install().
function(install_module python_dir data_dir)
    set(package ${python_dir}/gr_sparc)
    if(NOT SKBUILD)
        install(DIRECTORY python/gr_sparc/ DESTINATION ${package} ${ARGN} PATTERN __pycache__ EXCLUDE)
    endif()
    install(TARGETS _codec DESTINATION ${package} ${ARGN})
    install(FILES LICENSE DESTINATION ${package} ${ARGN}) # the demo sends it
    # The blocks' help in Companion names these pages.
    install(DIRECTORY docs DESTINATION ${data_dir}/doc/gr-sparc ${ARGN} PATTERN data EXCLUDE)
    install(FILES README.md DESTINATION ${data_dir}/doc/gr-sparc ${ARGN})
    if(TARGET _blocks)
        install(TARGETS _blocks DESTINATION ${package} ${ARGN})
        install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks ${ARGN})
        install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/sparc ${ARGN}
                PATTERN __pycache__ EXCLUDE)
    endif()
endfunction()

if(SKBUILD)
    install_module(. ${SKBUILD_DATA_DIR}/share)
    return()
endif()

set(SPARC_PYTHON_DIR "" CACHE STRING "Where the package goes (default: Python's folder under the prefix)")
if(NOT SPARC_PYTHON_DIR)
    execute_process(
        COMMAND ${Python_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE SPARC_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE
        COMMAND_ERROR_IS_FATAL ANY)
endif()
install_module(${SPARC_PYTHON_DIR} ${CMAKE_INSTALL_DATADIR})

cmake_path(ABSOLUTE_PATH SPARC_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
           OUTPUT_VARIABLE package_parent)
configure_file(cmake/gr-sparc.in install/gr-sparc @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/install/gr-sparc TYPE BIN)
install(CODE "message(STATUS \"Next, run ${CMAKE_INSTALL_FULL_BINDIR}/gr-sparc doctor\")")

add_custom_target(uninstall VERBATIM
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
            -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake)
