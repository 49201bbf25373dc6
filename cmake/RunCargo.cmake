# Runs cargo, checks what it built, and puts the libraries in LIB_DIR. Library.cmake gives the
# variables. A failure removes the old libraries, so that nothing stale can be installed.

cmake_minimum_required(VERSION 3.21)
include("${CMAKE_CURRENT_LIST_DIR}/SealArchive.cmake")
unset(ENV{MAKEFLAGS})
unset(ENV{MFLAGS})
file(MAKE_DIRECTORY "${SCRATCH}" "${LIB_DIR}")

function(stop)
    file(REMOVE "${LIB_DIR}/${FILE_NAME}" "${LIB_DIR}/libriffle.a")
    message(FATAL_ERROR ${ARGN})
endfunction()

# Below a user's Cargo workspace, cargo would refuse the crate or take that workspace's profiles.
# A copy of it that is a workspace of its own is built instead.
set(manifest "${SOURCE}/Cargo.toml")
execute_process(COMMAND "${CARGO}" locate-project --workspace --message-format plain
    WORKING_DIRECTORY "${SOURCE}" OUTPUT_VARIABLE root OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
file(REAL_PATH "${manifest}" own)
if(NOT root STREQUAL own)
    file(READ "${manifest}" text)
    set(manifest "${SCRATCH}/crate/Cargo.toml")
    file(CONFIGURE OUTPUT "${manifest}" CONTENT "@text@\n[workspace]\n" @ONLY)
    foreach(name Cargo.lock build.rs cbindgen.toml src benches tests)
        file(CREATE_LINK "${SOURCE}/${name}" "${SCRATCH}/crate/${name}" SYMBOLIC)
    endforeach()
endif()

# Where the libraries land depends on cargo's configuration, so cargo is asked.
execute_process(
    COMMAND "${CARGO}" rustc --locked --lib --crate-type cdylib,staticlib --profile "${PROFILE}"
        --manifest-path "${manifest}" --target-dir "${TARGET_DIR}"
        --message-format json-render-diagnostics
    WORKING_DIRECTORY "${SOURCE}" OUTPUT_VARIABLE messages RESULT_VARIABLE failed)
if(failed)
    stop("Cargo could not build Riffle; its reason is above.")
endif()
string(REGEX MATCH "{\"reason\":\"compiler-artifact\"[^\n]*/libriffle\\.a\"[^\n]*" artifact "${messages}")
string(JSON built ERROR_VARIABLE ignored GET "${artifact}" filenames 0)
cmake_path(GET built PARENT_PATH built)

separate_arguments(compiler NATIVE_COMMAND "${CC_ARG} ${CFLAGS}")
file(WRITE "${SCRATCH}/probe.c" "#include <riffle.h>\nint main(void) { return !riffle_version(); }\n")
execute_process(
    COMMAND "${CC}" ${compiler} "-I${SOURCE}/include" probe.c "${built}/${LINK_NAME}" -o probe
    WORKING_DIRECTORY "${SCRATCH}" ERROR_VARIABLE complaint RESULT_VARIABLE failed)
if(failed)
    stop("Cargo built no ${LINK_NAME} that ${CC} can link. Do CARGO_BUILD_TARGET and the C "
        "compiler name the same target?\n${complaint}")
endif()

file(COPY_FILE "${built}/${LINK_NAME}" "${LIB_DIR}/${FILE_NAME}" ONLY_IF_DIFFERENT)
file(CREATE_LINK "${FILE_NAME}" "${LIB_DIR}/${SONAME}" SYMBOLIC)
file(CREATE_LINK "${SONAME}" "${LIB_DIR}/${LINK_NAME}" SYMBOLIC)

# By content, not by date: going back to another profile finds an older archive.
file(SHA256 "${built}/libriffle.a" digest)
if(EXISTS "${SCRATCH}/sealed" AND EXISTS "${LIB_DIR}/libriffle.a")
    file(READ "${SCRATCH}/sealed" sealed)
endif()
if(NOT digest STREQUAL "${sealed}")
    seal_archive("${built}/libriffle.a" "${LIB_DIR}/libriffle.a")
    file(WRITE "${SCRATCH}/sealed" "${digest}")
endif()
