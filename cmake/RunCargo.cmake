# Runs cargo, checks what it built, and puts the libraries in LIB_DIR. A failure removes the old
# libraries, so that nothing stale can be installed.

cmake_minimum_required(VERSION 3.21)
include("${SCRATCH}/Settings.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/SealArchive.cmake")
unset(ENV{MAKEFLAGS})
unset(ENV{MFLAGS})
file(MAKE_DIRECTORY "${LIB_DIR}")

function(stop)
    file(REMOVE "${LIB_DIR}/${FILE_NAME}" "${LIB_DIR}/${ARCHIVE_NAME}")
    message(FATAL_ERROR ${ARGN})
endfunction()

# Below a user's Cargo workspace, cargo would refuse the crate or take that workspace's profiles.
# A copy of it that is a workspace of its own is built instead.
set(manifest "${SOURCE}/Cargo.toml")
execute_process(COMMAND "${CARGO}" locate-project --workspace --message-format plain
    WORKING_DIRECTORY "${SOURCE}" OUTPUT_VARIABLE root OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
file(REAL_PATH "${manifest}" own)
file(TO_CMAKE_PATH "${root}" root)
if(NOT root STREQUAL own)
    file(READ "${manifest}" text)
    set(manifest "${SCRATCH}/crate/Cargo.toml")
    file(CONFIGURE OUTPUT "${manifest}" CONTENT "@text@\n[workspace]\n" @ONLY)
    foreach(name Cargo.lock build.rs cbindgen.toml src benches tests)
        file(CREATE_LINK "${SOURCE}/${name}" "${SCRATCH}/crate/${name}" SYMBOLIC)
    endforeach()
endif()

if(RUST_TARGET)
    set(ENV{RUSTC} "${RUSTC}")
    set(cargo_flags --target "${RUST_TARGET}")
    # Rust finds Microsoft's linker itself.
    if(NOT RUST_TARGET MATCHES "msvc$")
        list(TRANSFORM CC_FLAGS PREPEND "-Clink-arg=" OUTPUT_VARIABLE link_flags)
        set(rustc_flags "-Clinker=${CC}" ${link_flags})
    endif()
endif()
if(NOT IS_MSVC)
    list(TRANSFORM LINKER_FLAGS PREPEND "-Clink-arg=")
    list(APPEND rustc_flags ${LINKER_FLAGS})
endif()
# The hot loops are short or written with vectors, and the hot calls are inlined by name. Unrolling,
# aligning and inlining the others would add a tenth to the library's size.
foreach(option unroll-runtime=false force-vector-interleave=1 enable-epilogue-vectorization=false
        inline-threshold=50 max-bytes-for-alignment=1)
    list(APPEND rustc_flags "-Cllvm-args=-${option}")
endforeach()
if(BUILD_STD)
    set(ENV{RUSTC_BOOTSTRAP} 1)
    list(APPEND cargo_flags -Zbuild-std)
endif()

# Where the libraries land depends on cargo's configuration, so cargo is asked.
execute_process(
    COMMAND "${CARGO}" rustc --locked --lib --crate-type cdylib,staticlib --profile "${PROFILE}"
        --no-default-features --features capi
        --manifest-path "${manifest}" --target-dir "${TARGET_DIR}" ${cargo_flags}
        --message-format json-render-diagnostics -- ${rustc_flags}
    WORKING_DIRECTORY "${SOURCE}" OUTPUT_VARIABLE messages RESULT_VARIABLE failed)
if(failed)
    stop("Cargo could not build Riffle. Its reason is above.")
endif()
string(REGEX MATCH "{\"reason\":\"compiler-artifact\"[^\n]*\"staticlib\"[^\n]*" artifact "${messages}")
string(JSON built ERROR_VARIABLE ignored GET "${artifact}" filenames 0)
file(TO_CMAKE_PATH "${built}" built)
cmake_path(GET built PARENT_PATH built)

file(WRITE "${SCRATCH}/probe.c" "#include <riffle.h>\nint main(void) { return !riffle_version(); }\n")
execute_process(
    COMMAND "${CC}" ${CC_FLAGS} "-I${SOURCE}/include" probe.c "${built}/${LINK_NAME}"
    WORKING_DIRECTORY "${SCRATCH}" OUTPUT_VARIABLE complaint ERROR_VARIABLE complaint RESULT_VARIABLE failed)
# Microsoft's compiler runs only in a shell that was set up for it.
if(NOT EXISTS "${built}/${LINK_NAME}" OR (failed AND NOT IS_MSVC))
    stop("Cargo built no ${LINK_NAME} that ${CC} can link. Do RIFFLE_RUST_TARGET or "
        "CARGO_BUILD_TARGET and the C compiler name the same target?\n${complaint}")
endif()

if(SYSTEM STREQUAL "Windows")
    foreach(name "${FILE_NAME}" "${LINK_NAME}")
        file(COPY_FILE "${built}/${name}" "${LIB_DIR}/${name}" ONLY_IF_DIFFERENT)
    endforeach()
else()
    file(COPY_FILE "${built}/${LINK_NAME}" "${LIB_DIR}/${FILE_NAME}" ONLY_IF_DIFFERENT)
    file(CREATE_LINK "${FILE_NAME}" "${LIB_DIR}/${SONAME}" SYMBOLIC COPY_ON_ERROR)
    file(CREATE_LINK "${SONAME}" "${LIB_DIR}/${LINK_NAME}" SYMBOLIC COPY_ON_ERROR)
endif()

# By content, not by date: going back to another profile finds an older archive.
file(SHA256 "${built}/${ARCHIVE_NAME}" digest)
if(EXISTS "${SCRATCH}/sealed" AND EXISTS "${LIB_DIR}/${ARCHIVE_NAME}")
    file(READ "${SCRATCH}/sealed" sealed)
endif()
if(NOT digest STREQUAL "${sealed}")
    seal_archive("${built}/${ARCHIVE_NAME}" "${LIB_DIR}/${ARCHIVE_NAME}")
    file(WRITE "${SCRATCH}/sealed" "${digest}")
endif()
