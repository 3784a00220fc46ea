# A firmware project that builds rsfft from source. Configure it with --toolchain cortex-m0.cmake.
cmake_minimum_required(VERSION 3.21...3.31)
project(firmware LANGUAGES C)

add_subdirectory(../.. rsfft)

foreach(program frame packets)
    add_executable(${program}.elf ${program}.c cortex_m.c)
    target_compile_options(${program}.elf PRIVATE -ffreestanding)
    target_link_libraries(${program}.elf PRIVATE rsfft::static gcc)
    target_link_options(${program}.elf PRIVATE
        -nostdlib "-T${PROJECT_SOURCE_DIR}/cortex_m.ld" LINKER:--gc-sections)
endforeach()
