# A firmware project that builds rsfft from source. Configure it with --toolchain cortex-m0.cmake.
cmake_minimum_required(VERSION 3.21...3.31)
project(frame LANGUAGES C)

add_subdirectory(../.. rsfft)

add_executable(frame.elf frame.c cortex_m.c)
target_link_libraries(frame.elf PRIVATE rsfft::static)
target_link_options(frame.elf PRIVATE
    -nostartfiles "-T${PROJECT_SOURCE_DIR}/cortex_m.ld" LINKER:--gc-sections)
