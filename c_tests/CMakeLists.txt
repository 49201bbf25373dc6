riffle_put_programs_in(c_tests)
find_package(Threads REQUIRED)
set(threads Threads::Threads $<$<BOOL:${WIN32}>:pthread>)

option(RIFFLE_VALGRIND "Also run the tests under valgrind" OFF)
if(RIFFLE_VALGRIND)
    find_program(VALGRIND valgrind REQUIRED)
endif()

add_library(test_system STATIC system.c)
target_link_libraries(test_system PUBLIC ${threads} ${CMAKE_DL_LIBS})
target_include_directories(test_system PUBLIC "${PROJECT_SOURCE_DIR}/include")
target_compile_definitions(test_system PUBLIC _POSIX_C_SOURCE=200809L)

add_library(harness STATIC harness.c)
target_link_libraries(harness PUBLIC riffle::riffle test_system)

# A test's plain run has the best instruction set that the processor has.
if(CMAKE_SIZEOF_VOID_P EQUAL 8 AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set(lesser_isas portable avx2)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    set(lesser_isas portable)
endif()

# riffle_test(NAME SOURCE [NO_VALGRIND] [ONE_ISA] [LINK libraries...])
function(riffle_test name source)
    cmake_parse_arguments(test "NO_VALGRIND;ONE_ISA" "" LINK ${ARGN})
    add_executable(test_${name} ${source})
    target_link_libraries(test_${name} PRIVATE harness ${test_LINK})
    add_test(NAME ${name} COMMAND test_${name} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
    if(test_ONE_ISA)
        set(lesser_isas "")
    endif()
    foreach(isa IN LISTS lesser_isas)
        add_test(NAME ${isa}.${name} COMMAND test_${name} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
        set_tests_properties(${isa}.${name} PROPERTIES ENVIRONMENT RIFFLE_ISA=${isa})
    endforeach()
    if(RIFFLE_VALGRIND AND NOT test_NO_VALGRIND)
        add_test(NAME valgrind.${name} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
            COMMAND "${VALGRIND}" --quiet --error-exitcode=1 --leak-check=full --show-leak-kinds=all
                --errors-for-leak-kinds=all $<TARGET_FILE:test_${name}> --hooks)
    endif()
endfunction()

foreach(name basics queries edits set multiset map marks intervals undo summaries batches cursor bytes arguments
        allocation threads limits platform)
    riffle_test(${name} ${name}.c)
endforeach()
# These need Linux itself: qemu keeps to no cap on the address space, and has memory and threads of its own.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT CMAKE_CROSSCOMPILING_EMULATOR MATCHES qemu)
    riffle_test(exhaustion exhaustion.c NO_VALGRIND)
    riffle_test(resident resident.c NO_VALGRIND ONE_ISA)
    riffle_test(fork fork.c NO_VALGRIND ONE_ISA)
    add_executable(test_static_fork fork.c harness.c)
    target_link_libraries(test_static_fork PRIVATE riffle::static test_system)
    add_test(NAME static_fork COMMAND test_static_fork)

    # Without optimization a plug-in keeps every symbol that could stop it from unloading.
    riffle_test(cpp_process cpp_process.cpp NO_VALGRIND ONE_ISA)
    foreach(name PLAIN_PLUGIN HIDDEN_PLUGIN)
        string(TOLOWER "cpp_${name}" target)
        add_library(${target} MODULE cpp_plugin.cpp)
        target_link_libraries(${target} PRIVATE riffle::riffle)
        target_compile_options(${target} PRIVATE -O0)
        target_compile_definitions(test_cpp_process PRIVATE "${name}=\"$<TARGET_FILE:${target}>\"")
        add_dependencies(test_cpp_process ${target})
    endforeach()
    set_target_properties(cpp_hidden_plugin PROPERTIES CXX_VISIBILITY_PRESET hidden)
endif()
riffle_test(cpp cpp.cpp)
riffle_test(cpp_standard cpp_standard.cpp ONE_ISA)
riffle_test(cpp_map_of cpp_map_of.cpp ONE_ISA)
riffle_test(lz77 lz77.cpp LINK lz77_logic)
riffle_test(mergeable_trees mergeable_trees.cpp LINK mergeable_trees_logic)

# Loads the shared library, and a plug-in that holds the static one.
add_library(plugin SHARED plugin.c)
target_link_libraries(plugin PRIVATE riffle::static)
add_executable(test_unload unload.c)
target_link_libraries(test_unload PRIVATE test_system)
add_test(NAME unload COMMAND test_unload $<TARGET_FILE:riffle::riffle> $<TARGET_FILE:plugin>)

# The thread tests again, on the static library.
add_executable(test_static threads.c harness.c)
target_link_libraries(test_static PRIVATE riffle::static test_system)
add_test(NAME static COMMAND test_static)

set(RIFFLE_FAULTS_LIBRARY "" CACHE FILEPATH "A build of the library that can be made to panic")
if(RIFFLE_FAULTS_LIBRARY)
    # `make test` builds that with `--cfg riffle_faults`.
    add_executable(test_panic panic.c)
    target_link_libraries(test_panic PRIVATE harness)
    add_test(NAME panic COMMAND test_panic)
    set_tests_properties(panic PROPERTIES
        ENVIRONMENT "LD_PRELOAD=${RIFFLE_FAULTS_LIBRARY};RUST_BACKTRACE=1" FAIL_REGULAR_EXPRESSION "panicked")
endif()
