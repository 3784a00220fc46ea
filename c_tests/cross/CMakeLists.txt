# scripts/test-cross runs the programs in this folder. CTest also runs this one, on the host.

set(CMAKE_C_STANDARD 11)
add_library(cross_check STATIC check.c board_hosted.c)
target_include_directories(cross_check PUBLIC "${PROJECT_SOURCE_DIR}/examples_c/firmware")
target_link_libraries(cross_check PUBLIC rsfft::static)

add_executable(static_memory static_memory.c)
target_link_libraries(static_memory PRIVATE cross_check)
add_test(NAME static_memory COMMAND static_memory)
