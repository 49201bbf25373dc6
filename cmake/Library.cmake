# Builds the library through cargo, and defines riffle::riffle and riffle::static.

find_program(RIFFLE_CARGO cargo HINTS ENV CARGO_HOME "$ENV{HOME}/.cargo" PATH_SUFFIXES bin REQUIRED)

set(RIFFLE_CARGO_PROFILE release CACHE STRING "Cargo's profile: release or dev")
set(RIFFLE_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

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
    COMMAND "${CMAKE_COMMAND}" "-DCARGO=${RIFFLE_CARGO}" "-DPROFILE=${RIFFLE_CARGO_PROFILE}"
        "-DSOURCE=${PROJECT_SOURCE_DIR}" "-DSCRATCH=${PROJECT_BINARY_DIR}/scratch"
        "-DTARGET_DIR=${RIFFLE_CARGO_TARGET_DIR}" "-DLIB_DIR=${RIFFLE_LIB_DIR}"
        "-DLINK_NAME=${RIFFLE_LINK_NAME}" "-DSONAME=${RIFFLE_SONAME}" "-DFILE_NAME=${RIFFLE_FILE_NAME}"
        "-DCC=${CMAKE_C_COMPILER}" "-DCC_ARG=${CMAKE_C_COMPILER_ARG1}" "-DCFLAGS=${CMAKE_C_FLAGS}"
        "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}" "-DNM=${CMAKE_NM}"
        -P "${CMAKE_CURRENT_LIST_DIR}/RunCargo.cmake"
    BYPRODUCTS "${RIFFLE_LIB_DIR}/${RIFFLE_FILE_NAME}" "${RIFFLE_LIB_DIR}/libriffle.a"
    COMMENT "Building Riffle with cargo"
    USES_TERMINAL VERBATIM)

set(RIFFLE_INCLUDE_DIR "${PROJECT_SOURCE_DIR}/include")
set(RIFFLE_SCOPE GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/Targets.cmake")
add_dependencies(riffle::riffle riffle_cargo)
add_dependencies(riffle::static riffle_cargo)
