# Finds the Rust toolchain, and defines:
#   rsfft_cargo             a target that builds every package in its CARGO_ARGUMENTS property
#   rsfft_cargo_output      the folder in which that leaves the libraries
#   rsfft_system_libraries  what a program must link beside a static library

set(how_to_get_rust "Install Rust ${rsfft_oldest_rust} or later from https://rustup.rs, or run \
`rustup update stable` if you have rustup. To use a cargo that is not on PATH, pass \
-DRSFFT_CARGO=/path/to/cargo.")

# An IDE or a shell that predates rustup's installation lacks its folder on PATH.
find_program(RSFFT_CARGO cargo PATHS ENV CARGO_HOME ENV HOME ENV USERPROFILE
    PATH_SUFFIXES bin .cargo/bin NO_CMAKE_FIND_ROOT_PATH DOC "The cargo that builds rsfft")
if(NOT RSFFT_CARGO)
    message(FATAL_ERROR "rsfft is written in Rust, and cargo was not found. ${how_to_get_rust}")
endif()

function(_rsfft_require_version tool)
    execute_process(COMMAND "${tool}" --version WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
        OUTPUT_VARIABLE banner ERROR_VARIABLE complaint)
    if(NOT banner MATCHES "^[a-z]+ ([0-9]+\\.[0-9]+\\.[0-9]+)")
        message(FATAL_ERROR "${tool} does not run. ${how_to_get_rust}\n${complaint}")
    elseif(CMAKE_MATCH_1 VERSION_LESS rsfft_oldest_rust)
        message(FATAL_ERROR "${tool} is too old for rsfft: ${CMAKE_MATCH_1}. ${how_to_get_rust}")
    endif()
endfunction()
_rsfft_require_version("${RSFFT_CARGO}")

# Left alone, cargo runs the first rustc on PATH, which may belong to another toolchain.
if(DEFINED ENV{RUSTC})
    set(rsfft_rustc "$ENV{RUSTC}")
else()
    cmake_path(GET RSFFT_CARGO PARENT_PATH cargo_dir)
    find_program(rsfft_rustc rustc HINTS "${cargo_dir}" NO_CACHE NO_CMAKE_FIND_ROOT_PATH REQUIRED)
endif()
_rsfft_require_version("${rsfft_rustc}")

include("${CMAKE_CURRENT_LIST_DIR}/target.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/same-abi.cmake")

# Asks rustc what its standard library needs, by building an empty static library.
function(_rsfft_find_system_libraries result)
    set(probe "${PROJECT_BINARY_DIR}/probe")
    file(WRITE "${probe}/empty.rs" "")
    execute_process(
        COMMAND "${rsfft_rustc}" --crate-type staticlib --print native-static-libs --color never
            ${rsfft_rustc_target} --out-dir "${probe}" "${probe}/empty.rs"
        WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" ERROR_VARIABLE notes)
    file(REMOVE_RECURSE "${probe}")
    if(NOT notes MATCHES "native-static-libs: ([^\r\n]*)")
        message(FATAL_ERROR "${rsfft_rustc} cannot build a static library:\n${notes}")
    endif()
    separate_arguments(libraries NATIVE_COMMAND "${CMAKE_MATCH_1}")
    # The C compiler adds its own runtime, and in the right form: -static has no libgcc_s.
    list(FILTER libraries EXCLUDE REGEX "^(-lc|-lgcc_s|-lSystem|/defaultlib:.*)$")
    if(rsfft_target_facts MATCHES "target_env=\"msvc\"")
        # For the Jerasure drop-in's printf, which Microsoft's C library otherwise has only inline.
        list(APPEND libraries legacy_stdio_definitions.lib)
    endif()
    set(${result} "${libraries}" PARENT_SCOPE)
endfunction()
if(NOT rsfft_bare_metal)
    _rsfft_find_system_libraries(rsfft_system_libraries)
endif()

# Each vector backend adds to the build time and the size, so a build may leave some out.
set(all_backends ssse3 avx2 avx2_gfni avx512_gfni neon)
set(RSFFT_BACKENDS "${all_backends}" CACHE STRING
    "The vector backends to compile, of those that the target has. The portable one is always there")
string(TOLOWER "${RSFFT_BACKENDS}" wanted_backends)
string(REPLACE "," ";" wanted_backends "${wanted_backends}")
foreach(backend IN LISTS wanted_backends)
    if(NOT backend IN_LIST all_backends AND NOT backend STREQUAL "portable")
        list(JOIN all_backends ", " names)
        message(FATAL_ERROR "RSFFT_BACKENDS has \"${backend}\", which is no backend. Choose among ${names} and portable.")
    endif()
endforeach()
foreach(backend IN LISTS all_backends)
    if(NOT backend IN_LIST wanted_backends)
        string(REPLACE "_" "-" feature "no-${backend}")
        list(APPEND rsfft_cargo_command --features librsfft/${feature})
    endif()
endforeach()

set(cargo_environment --unset=MAKEFLAGS "RUSTC=${rsfft_rustc}")
if(CMAKE_SYSTEM_NAME STREQUAL "Darwin" AND CMAKE_OSX_DEPLOYMENT_TARGET)
    list(APPEND cargo_environment "MACOSX_DEPLOYMENT_TARGET=${CMAKE_OSX_DEPLOYMENT_TARGET}")
endif()

# One run of cargo builds all the libraries, so that the codec is compiled once. It runs on every
# build, as only cargo knows what is out of date. Make's job server does not reach it.
cmake_path(APPEND rsfft_cargo_output "${PROJECT_BINARY_DIR}" cargo ${RSFFT_RUST_TARGET} ${rsfft_profile})
add_custom_target(rsfft_cargo
    COMMAND "${CMAKE_COMMAND}" -E env ${cargo_environment}
        "${RSFFT_CARGO}" ${rsfft_cargo_command} --profile ${rsfft_profile} --locked
        --target-dir "${PROJECT_BINARY_DIR}/cargo"
        "$<TARGET_PROPERTY:rsfft_cargo,CARGO_ARGUMENTS>"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMAND_EXPAND_LISTS USES_TERMINAL VERBATIM)
