set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/c_tests")
find_package(Threads REQUIRED)

option(RIFFLE_VALGRIND "Also run the tests under valgrind" OFF)
if(RIFFLE_VALGRIND)
    find_program(VALGRIND valgrind REQUIRED)
endif()

add_library(harness STATIC harness.c)
target_link_libraries(harness PUBLIC riffle::riffle Threads::Threads)
target_compile_definitions(harness PUBLIC _POSIX_C_SOURCE=200809L)

# riffle_test(NAME SOURCE [NO_VALGRIND] [LINK libraries...])
function(riffle_test name source)
    cmake_parse_arguments(test NO_VALGRIND "" LINK ${ARGN})
    add_executable(test_${name} ${source})
    target_link_libraries(test_${name} PRIVATE harness ${test_LINK})
    add_test(NAME ${name} COMMAND test_${name} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
    # The plain run has the best instruction set that the processor has.
    foreach(isa portable avx2)
        add_test(NAME ${isa}.${name} COMMAND test_${name} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
        set_tests_properties(${isa}.${name} PROPERTIES ENVIRONMENT RIFFLE_ISA=${isa})
    endforeach()
    if(RIFFLE_VALGRIND AND NOT test_NO_VALGRIND)
        add_test(NAME valgrind.${name} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
            COMMAND "${VALGRIND}" --quiet --error-exitcode=1 --leak-check=full --show-leak-kinds=all
                --errors-for-leak-kinds=all $<TARGET_FILE:test_${name}> --hooks)
    endif()
endfunction()

foreach(name basics queries edits set multiset map marks intervals cursor bytes arguments allocation threads limits)
    riffle_test(${name} ${name}.c)
endforeach()
riffle_test(exhaustion exhaustion.c NO_VALGRIND)
riffle_test(cpp cpp.cpp)
riffle_test(lz77 lz77.cpp LINK lz77_logic)
riffle_test(mergeable_trees mergeable_trees.cpp LINK mergeable_trees_logic)

# Loads the shared library, and a plug-in that holds the static one.
add_library(plugin MODULE plugin.c)
target_link_libraries(plugin PRIVATE riffle::static)
add_executable(test_unload unload.c)
target_link_libraries(test_unload PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(test_unload PRIVATE "${PROJECT_SOURCE_DIR}/include")
target_compile_definitions(test_unload PRIVATE _POSIX_C_SOURCE=200809L)
add_test(NAME unload COMMAND test_unload $<TARGET_FILE:riffle::riffle> $<TARGET_FILE:plugin>)

# Needs a library built with `--cfg riffle_faults`, which `make test` makes.
add_executable(test_panic panic.c)
target_link_libraries(test_panic PRIVATE harness ${CMAKE_DL_LIBS})
set(RIFFLE_FAULTS_LIBRARY "" CACHE FILEPATH "A build of the library that can be made to panic")
if(RIFFLE_FAULTS_LIBRARY)
    add_test(NAME panic COMMAND test_panic)
    set_tests_properties(panic PROPERTIES
        ENVIRONMENT "LD_PRELOAD=${RIFFLE_FAULTS_LIBRARY};RUST_BACKTRACE=1" FAIL_REGULAR_EXPRESSION "panicked")
endif()
