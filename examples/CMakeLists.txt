riffle_put_programs_in(examples)

add_library(example_common STATIC common/text_input.c)
target_include_directories(example_common PUBLIC common)
target_link_libraries(example_common PUBLIC riffle::riffle)

foreach(name demo editor_marks highlight timer_queue union_split_find replay_edits union_sets)
    add_executable(${name} ${name}.c)
    target_link_libraries(${name} PRIVATE example_common)
endforeach()

# Each application is a library, which the tests link too, and a main.
add_library(lz77_logic STATIC lz77/text.cpp lz77/compress.cpp lz77/phrase_file.cpp)
add_library(mergeable_trees_logic STATIC mergeable_trees/forest.cpp)
foreach(name lz77 mergeable_trees)
    target_include_directories(${name}_logic PUBLIC ${name})
    target_link_libraries(${name}_logic PUBLIC example_common)
    add_executable(${name} ${name}/main.cpp)
    target_link_libraries(${name} PRIVATE ${name}_logic)
endforeach()
