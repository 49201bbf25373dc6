cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(riffle VERSION ${version} LANGUAGES C
    DESCRIPTION "Ordered integer dictionaries that split, shift and merge")

include(GNUInstallDirs)
include(cmake/Library.cmake)

option(RIFFLE_INSTALL "Add Riffle's install rules" ${PROJECT_IS_TOP_LEVEL})
if(RIFFLE_INSTALL)
    include(cmake/Install.cmake)
endif()

if(PROJECT_IS_TOP_LEVEL)
    if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
    endif()
    # The tests need POSIX threads, which MSVC lacks.
    include(CMakeDependentOption)
    cmake_dependent_option(BUILD_TESTING "Build the tests" ON "NOT MSVC" OFF)
    option(RIFFLE_EXAMPLES "Build the examples" ON)
    if(BUILD_TESTING OR RIFFLE_EXAMPLES)
        enable_language(CXX)
        include(cmake/Programs.cmake)
        add_subdirectory(examples)
    endif()
    if(BUILD_TESTING)
        enable_testing()
        add_subdirectory(c_tests)
    endif()
endif()
