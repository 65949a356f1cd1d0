# Finds Python, pybind11 and, if wanted, GNU Radio, and makes sure that the three fit together.

function(imports_gnuradio result python)
    execute_process(COMMAND ${python} -c "from gnuradio import gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

if(SPARC_BLOCKS)
    # Keep GNU Radio's CMake files from choosing a Python and from asking for Boost.Test.
    set(ENABLE_PYTHON OFF CACHE INTERNAL "")
    set(ENABLE_TESTING OFF CACHE INTERNAL "")
    if(SPARC_BLOCKS STREQUAL "AUTO")
        find_package(Gnuradio 3.10 QUIET)
    else()
        find_package(Gnuradio 3.10 REQUIRED)
    endif()
endif()

# The first python3 on PATH is often pyenv's or conda's, which cannot import GNU Radio.
if(Gnuradio_FOUND)
    find_program(Python_EXECUTABLE python3 VALIDATOR imports_gnuradio REQUIRED)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# Site-packages is on pip's search path, and a pybind11 from there is seldom GNU Radio's.
if(Gnuradio_FOUND)
    find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
    execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
                    OUTPUT_VARIABLE gnuradio_pybind11 OUTPUT_STRIP_TRAILING_WHITESPACE)
    string(REGEX MATCH "^[0-9]+\\.[0-9]+" series "${gnuradio_pybind11}")
    find_package(pybind11 ${series}...${series}.99 CONFIG QUIET)
    if(NOT pybind11_FOUND)
        message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind11}, and the "
                "blocks need the same. Install it (Debian: pybind11-dev) or set pybind11_DIR.")
    endif()
    # Modules share types only under one name of the ABI. conda-forge blanks parts of that name, and
    # says so only in its macros for modules.
    file(READ ${Gnuradio_DIR}/GrPybind.cmake macros)
    string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"[^\"]*\"" SPARC_PYBIND11_ABI "${macros}")
else()
    message(STATUS "Without GNU Radio (Debian: gnuradio-dev): building the codec, not the blocks")
    find_package(pybind11 2.10 CONFIG REQUIRED)
endif()
