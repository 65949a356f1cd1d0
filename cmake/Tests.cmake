# `ctest` checks the build tree with the demo, and with every test file if this Python has the
# test tools. `./run test` installs those.

# pip builds the tests' own programs only on request, and leaves them in its build folder.
if(TARGET _blocks AND (SPARC_TEST_TOOLS OR NOT SKBUILD))
    add_executable(fuzz_packets tests/fuzz/fuzz_packets.cc)
    target_link_libraries(fuzz_packets PRIVATE sparc_phy)
    set_target_properties(fuzz_packets PROPERTIES RUNTIME_OUTPUT_DIRECTORY bin)
    add_native_module(phy_stages sparc_phy tests/phy/rx/stages.cc)
    set_target_properties(phy_stages PROPERTIES LIBRARY_OUTPUT_DIRECTORY python)
endif()
if(SKBUILD)
    return()
endif()
enable_testing()

if(TARGET _blocks)
    add_test(NAME demo COMMAND ${PROJECT_BINARY_DIR}/bin/gr-sparc demo)
endif()
add_test(NAME simulate COMMAND ${PROJECT_BINARY_DIR}/bin/gr-sparc simulate --preset short --ebn0 5 --frames 10)

execute_process(COMMAND ${Python_EXECUTABLE} -c "import hypothesis, pytest_timeout, sigmf"
                RESULT_VARIABLE tools_missing OUTPUT_QUIET ERROR_QUIET)
if(TARGET _blocks AND NOT tools_missing)
    file(GLOB_RECURSE test_files tests/test_*.py)
    foreach(file IN LISTS test_files)
        cmake_path(RELATIVE_PATH file BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/tests OUTPUT_VARIABLE name)
        add_test(NAME ${name} COMMAND ${Python_EXECUTABLE} -m pytest -q ${file}
                 WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    endforeach()
endif()

get_directory_property(tests TESTS)
set(environment PATH=path_list_prepend:${PROJECT_BINARY_DIR}/bin
                PYTHONPATH=path_list_prepend:${PROJECT_BINARY_DIR}/python
                GRC_BLOCKS_PATH=path_list_prepend:${PROJECT_SOURCE_DIR}/grc)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT_MODIFICATION "${environment}")
