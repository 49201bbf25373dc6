# Removes the files that the last `cmake --install` listed in MANIFEST.

if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build: there is no ${MANIFEST}")
endif()
file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
foreach(file IN LISTS files)
    message(STATUS "Removing $ENV{DESTDIR}${file}")
    execute_process(COMMAND "${CMAKE_COMMAND}" -E rm -f "$ENV{DESTDIR}${file}" COMMAND_ERROR_IS_FATAL ANY)
endforeach()
