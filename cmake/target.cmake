# Chooses the Rust target, after cargo.cmake has found rsfft_rustc. Defines:
#   rsfft_bare_metal     whether the target has no operating system
#   rsfft_target_facts   what `rustc --print cfg` says of it
#   rsfft_rustc_target   the arguments that select it for rustc; empty in a native build
#   rsfft_cargo_command  cargo's arguments to build for it, in the profile rsfft_profile
#   rsfft_c_driver       the C compiler's command line, for linking

set(RSFFT_RUST_TARGET "" CACHE STRING
    "The Rust target of a cross build, such as thumbv7em-none-eabihf or aarch64-unknown-linux-gnu")

set(rsfft_bare_metal OFF)
set(rsfft_rustc_target "")
set(rsfft_cargo_command build)
set(rsfft_profile release)
if(NOT RSFFT_RUST_TARGET)
    # A guess could pick the wrong floating-point ABI or C library, and fail only at run time.
    if(CMAKE_CROSSCOMPILING)
        message(FATAL_ERROR "A cross build of rsfft needs -DRSFFT_RUST_TARGET=<target>, to match "
            "${CMAKE_C_COMPILER}. `rustc --print target-list` names them all.")
    endif()
    execute_process(COMMAND "${rsfft_rustc}" --print cfg
        WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE rsfft_target_facts)
    return()
endif()

set(rsfft_rustc_target --target "${RSFFT_RUST_TARGET}")
execute_process(COMMAND "${rsfft_rustc}" ${rsfft_rustc_target} --print target-libdir --print cfg
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE rsfft_target_facts ERROR_VARIABLE complaint)
if(NOT rsfft_target_facts MATCHES "^([^\r\n]+)")
    message(FATAL_ERROR "RSFFT_RUST_TARGET is not a target that Rust knows:\n${complaint}")
elseif(NOT IS_DIRECTORY "${CMAKE_MATCH_1}")
    message(FATAL_ERROR "${rsfft_rustc} has no standard library for ${RSFFT_RUST_TARGET}. "
        "Run `rustup target add ${RSFFT_RUST_TARGET}`, or see docs/embedded.md.")
endif()
list(APPEND rsfft_cargo_command ${rsfft_rustc_target})

separate_arguments(rsfft_c_driver NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
list(PREPEND rsfft_c_driver "${CMAKE_C_COMPILER}")
if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILE_OPTIONS_TARGET)
    list(APPEND rsfft_c_driver "${CMAKE_C_COMPILE_OPTIONS_TARGET}${CMAKE_C_COMPILER_TARGET}")
endif()
if(CMAKE_SYSROOT AND CMAKE_C_COMPILE_OPTIONS_SYSROOT)
    list(APPEND rsfft_c_driver "${CMAKE_C_COMPILE_OPTIONS_SYSROOT}${CMAKE_SYSROOT}")
endif()

if(rsfft_target_facts MATCHES "target_os=\"none\"")
    set(rsfft_bare_metal ON)
    set(rsfft_cargo_command rustc --crate-type staticlib ${rsfft_rustc_target})
    set(rsfft_profile firmware)
    # A core with NEON is not short of flash, and its kernels rely on unrolling.
    if(rsfft_target_facts MATCHES "target_feature=\"neon\"")
        list(APPEND rsfft_cargo_command --config profile.firmware.opt-level=3)
    endif()
elseif(CMAKE_HOST_UNIX)
    # Cargo takes a linker without arguments, and RUSTFLAGS belongs to the user: hence a script.
    list(TRANSFORM rsfft_c_driver REPLACE "'" "'\\\\''" OUTPUT_VARIABLE words)
    list(JOIN words "' '" words)
    file(GENERATE OUTPUT "${PROJECT_BINARY_DIR}/linker" CONTENT "#!/bin/sh\nexec '${words}' \"$@\"\n"
        FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
    list(APPEND rsfft_cargo_command
        --config "target.${RSFFT_RUST_TARGET}.linker='${PROJECT_BINARY_DIR}/linker'")
endif()
