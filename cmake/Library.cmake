# Builds the library through cargo, and defines riffle::riffle and riffle::static.

find_program(RIFFLE_CARGO cargo PATHS ENV CARGO_HOME "$ENV{HOME}/.cargo" PATH_SUFFIXES bin REQUIRED
    NO_CMAKE_FIND_ROOT_PATH)

set(RIFFLE_CARGO_PROFILE release CACHE STRING "Cargo's profile: release or dev")
set(RIFFLE_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

include("${CMAKE_CURRENT_LIST_DIR}/RustTarget.cmake")

# Programs link LINK_NAME. They ask the loader for SONAME, which leads to FILE_NAME.
set(RIFFLE_LIB_DIR "${PROJECT_BINARY_DIR}/lib")
set(RIFFLE_ARCHIVE_NAME libriffle.a)
set(RIFFLE_SYSTEM_LIBRARIES ${CMAKE_DL_LIBS} m)
if(WIN32)
    set(RIFFLE_FILE_NAME riffle.dll)
    set(RIFFLE_SONAME riffle.dll)
    set(RIFFLE_LINK_NAME libriffle.dll.a)
    set(RIFFLE_SYSTEM_LIBRARIES kernel32 ntdll userenv ws2_32 dbghelp)
    if(MSVC OR CMAKE_C_SIMULATE_ID STREQUAL "MSVC")
        set(RIFFLE_LINK_NAME riffle.dll.lib)
        set(RIFFLE_ARCHIVE_NAME riffle.lib)
    endif()
elseif(APPLE)
    set(RIFFLE_FILE_NAME "libriffle.${PROJECT_VERSION}.dylib")
    set(RIFFLE_SONAME "libriffle.${PROJECT_VERSION_MAJOR}.dylib")
    set(RIFFLE_LINK_NAME libriffle.dylib)
else()
    set(RIFFLE_FILE_NAME "libriffle.so.${PROJECT_VERSION}")
    set(RIFFLE_SONAME "libriffle.so.${PROJECT_VERSION_MAJOR}")
    set(RIFFLE_LINK_NAME libriffle.so)
    if(NOT ANDROID)
        list(PREPEND RIFFLE_SYSTEM_LIBRARIES pthread)
    endif()
endif()
file(MAKE_DIRECTORY "${RIFFLE_LIB_DIR}")

# What makes the C compiler build for the target. Cargo links with it too.
set(cc_flags "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
separate_arguments(cc_flags NATIVE_COMMAND "${cc_flags}")
if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILER_ID MATCHES Clang)
    list(APPEND cc_flags "--target=${CMAKE_C_COMPILER_TARGET}")
endif()
if(CMAKE_SYSROOT)
    list(APPEND cc_flags "--sysroot=${CMAKE_SYSROOT}")
endif()
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
    list(APPEND cc_flags -arch ${CMAKE_OSX_ARCHITECTURES})
endif()
if(APPLE AND IS_DIRECTORY "${CMAKE_OSX_SYSROOT}")
    list(APPEND cc_flags -isysroot "${CMAKE_OSX_SYSROOT}")
endif()
# The linker's flags for a shared library, which start as LDFLAGS.
string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
separate_arguments(linker_flags NATIVE_COMMAND "${CMAKE_SHARED_LINKER_FLAGS} ${CMAKE_SHARED_LINKER_FLAGS_${type}}")
set(scratch "${PROJECT_BINARY_DIR}/scratch")
configure_file("${CMAKE_CURRENT_LIST_DIR}/Settings.cmake.in" "${scratch}/Settings.cmake" @ONLY)

# Cargo knows best what is out of date, so it always runs. Only a changed library is copied.
set(products "${RIFFLE_FILE_NAME}" "${RIFFLE_ARCHIVE_NAME}" "${RIFFLE_LINK_NAME}")
list(TRANSFORM products PREPEND "${RIFFLE_LIB_DIR}/")
add_custom_target(riffle_cargo ALL
    COMMAND "${CMAKE_COMMAND}" "-DSCRATCH=${scratch}" -P "${CMAKE_CURRENT_LIST_DIR}/RunCargo.cmake"
    BYPRODUCTS ${products}
    COMMENT "Building Riffle with cargo"
    USES_TERMINAL VERBATIM)

set(RIFFLE_INCLUDE_DIR "${PROJECT_SOURCE_DIR}/include")
set(RIFFLE_RUNTIME_DIR "${RIFFLE_LIB_DIR}")
set(RIFFLE_SCOPE GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/Targets.cmake")
add_dependencies(riffle::riffle riffle_cargo)
add_dependencies(riffle::static riffle_cargo)
