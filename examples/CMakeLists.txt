riffle_put_programs_in(examples)

add_library(example_common STATIC common/text_input.c)
target_include_directories(example_common PUBLIC common)
target_link_libraries(example_common PUBLIC riffle::riffle)

foreach(name demo editor_marks highlight timer_queue union_split_find replay_edits union_sets)
    add_executable(${name} ${name}.c)
    target_link_libraries(${name} PRIVATE example_common)
endforeach()

add_executable(grade_roads grade_roads.cpp)
target_link_libraries(grade_roads PRIVATE example_common)

# Each application is a library, which the tests link too, and a main.
add_library(lz77_logic STATIC lz77/text.cpp lz77/phrase_file.cpp lz77/compress.cpp lz77/wind.cpp
    lz77/outline.cpp lz77/scan.cpp lz77/find.cpp lz77/extract.cpp)
add_library(mergeable_trees_logic STATIC mergeable_trees/forest.cpp)
foreach(name lz77 mergeable_trees)
    target_include_directories(${name}_logic PUBLIC ${name})
    target_link_libraries(${name}_logic PUBLIC example_common)
    add_executable(${name} ${name}/main.cpp)
    target_link_libraries(${name} PRIVATE ${name}_logic)
endforeach()

# For `make bench-applications`. The peer is in this program, and so is built for this processor.
add_executable(forests EXCLUDE_FROM_ALL "${PROJECT_SOURCE_DIR}/benches/forests.cpp")
target_link_libraries(forests PRIVATE mergeable_trees_logic)
target_compile_options(forests PRIVATE -O3 -march=native)

# For `make bench-classes`. It needs Abseil's headers.
add_executable(classes EXCLUDE_FROM_ALL "${PROJECT_SOURCE_DIR}/benches/classes.cpp")
target_link_libraries(classes PRIVATE riffle::riffle)
target_compile_options(classes PRIVATE -O3 -march=native)
