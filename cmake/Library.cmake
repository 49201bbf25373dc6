# Builds the library through cargo, and defines riffle::riffle and riffle::static.

find_program(RIFFLE_CARGO cargo HINTS ENV CARGO_HOME "$ENV{HOME}/.cargo" PATH_SUFFIXES bin REQUIRED)

set(RIFFLE_CARGO_PROFILE release CACHE STRING "Cargo's profile: release or dev")
set(RIFFLE_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
string(REGEX REPLACE "^dev$" debug profile_dir "${RIFFLE_CARGO_PROFILE}")
set(built "${RIFFLE_CARGO_TARGET_DIR}/${profile_dir}")

set(RIFFLE_LIB_DIR "${PROJECT_BINARY_DIR}/lib")
set(RIFFLE_LINK_NAME "libriffle${CMAKE_SHARED_LIBRARY_SUFFIX}")
if(APPLE)
    set(RIFFLE_SONAME "libriffle.${PROJECT_VERSION_MAJOR}.dylib")
    set(RIFFLE_FILE_NAME "libriffle.${PROJECT_VERSION}.dylib")
else()
    set(RIFFLE_SONAME "libriffle.so.${PROJECT_VERSION_MAJOR}")
    set(RIFFLE_FILE_NAME "libriffle.so.${PROJECT_VERSION}")
endif()
file(MAKE_DIRECTORY "${RIFFLE_LIB_DIR}")

# Cargo knows best what is out of date, so it always runs. Only a changed library is copied.
add_custom_target(riffle_cargo ALL
    COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS
        "${RIFFLE_CARGO}" rustc --locked --lib --crate-type cdylib,staticlib
        --profile ${RIFFLE_CARGO_PROFILE} --target-dir "${RIFFLE_CARGO_TARGET_DIR}"
    COMMAND "${CMAKE_COMMAND}" -E copy_if_different
        "${built}/${RIFFLE_LINK_NAME}" "${RIFFLE_LIB_DIR}/${RIFFLE_FILE_NAME}"
    COMMAND "${CMAKE_COMMAND}" -E create_symlink ${RIFFLE_FILE_NAME} "${RIFFLE_LIB_DIR}/${RIFFLE_SONAME}"
    COMMAND "${CMAKE_COMMAND}" -E create_symlink ${RIFFLE_SONAME} "${RIFFLE_LIB_DIR}/${RIFFLE_LINK_NAME}"
    COMMAND "${CMAKE_COMMAND}" "-DFROM=${built}/libriffle.a" "-DTO=${RIFFLE_LIB_DIR}/libriffle.a"
        "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}"
        -P "${CMAKE_CURRENT_LIST_DIR}/SealArchive.cmake"
    BYPRODUCTS "${RIFFLE_LIB_DIR}/${RIFFLE_FILE_NAME}" "${RIFFLE_LIB_DIR}/libriffle.a"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMENT "Building Riffle with cargo"
    USES_TERMINAL VERBATIM)

set(RIFFLE_INCLUDE_DIR "${PROJECT_SOURCE_DIR}/include")
set(RIFFLE_SCOPE GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/Targets.cmake")
add_dependencies(riffle::riffle riffle_cargo)
add_dependencies(riffle::static riffle_cargo)
