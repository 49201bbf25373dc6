# How the examples and tests are compiled: as strict C99 and C++17.

option(RIFFLE_WERROR "Make warnings in examples and tests errors" OFF)

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
# Otherwise the headers would be system headers, whose warnings are hidden.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
if(MSVC)
    add_compile_options(/W3 $<$<BOOL:${RIFFLE_WERROR}>:/WX>)
    add_compile_definitions(_CRT_SECURE_NO_WARNINGS)
else()
    add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${RIFFLE_WERROR}>:-Werror>)
endif()
if(MINGW)
    # Then they need no DLL of the compiler's.
    add_link_options(-static)
endif()

# Where the programs of the current folder go. Windows looks for a DLL beside its program.
macro(riffle_put_programs_in folder)
    set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/${folder}")
    if(WIN32)
        set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "$<1:${RIFFLE_LIB_DIR}>")
    endif()
endmacro()
