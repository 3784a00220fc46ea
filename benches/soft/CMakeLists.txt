set(CMAKE_C_STANDARD 11)
# Only some CPUs fuse multiplication with addition, and a seed should give the same noise on all.
add_compile_options(-ffp-contract=off)
# Lets sqrt and lrintf be single instructions.
add_compile_options(-fno-math-errno)

add_library(soft_model STATIC channel.c convolutional.c gaussian.c link.c sweep.c)
target_include_directories(soft_model PUBLIC "${PROJECT_SOURCE_DIR}/examples_c")
target_link_libraries(soft_model PUBLIC rsfft::rsfft m)

add_executable(soft_gain chart.c main.c table.c)
target_link_libraries(soft_gain PRIVATE soft_model)

add_executable(soft_gain_model test_model.c)
target_include_directories(soft_gain_model PRIVATE "${PROJECT_SOURCE_DIR}/c_tests")
target_link_libraries(soft_gain_model PRIVATE soft_model)

add_test(NAME soft_gain_model COMMAND soft_gain_model)
add_test(NAME soft_gain_command COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/test_command.sh" $<TARGET_FILE:soft_gain>)
