# Removes what `make install` listed in MANIFEST.

if(NOT EXISTS ${MANIFEST})
    message(FATAL_ERROR "Nothing was installed from this build folder: there is no ${MANIFEST}")
endif()

file(STRINGS ${MANIFEST} files ENCODING UTF-8)
foreach(file IN LISTS files)
    set(file $ENV{DESTDIR}${file})
    message(STATUS "Removing ${file}")
    file(REMOVE ${file})
    if(file MATCHES "^(.*/gr_sparc)/__init__\\.py$")
        set(package ${CMAKE_MATCH_1})
    endif()
    if(EXISTS ${file})
        message(FATAL_ERROR "Cannot remove ${file}; was it installed as root?")
    endif()
endforeach()

# Left with only its __pycache__, the folder would still import, as an empty package.
if(package)
    file(REMOVE_RECURSE ${package})
endif()
