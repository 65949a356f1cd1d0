function(add_native_module name library)
    Python_add_library(${name} MODULE WITH_SOABI ${ARGN})
    target_link_libraries(${name} PRIVATE ${library} pybind11::headers)
    # Glue code gains nothing from the optimiser, which would double its build time.
    target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-O1>)
    target_compile_definitions(${name} PRIVATE ${SPARC_PYBIND11_ABI})
    set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${SPARC_PACKAGE_DIR})
endfunction()

add_native_module(_codec sparc_codec codec.cc)

if(TARGET sparc_blocks)
    add_native_module(_blocks sparc_blocks blocks.cc link.cc)
endif()
