cmake_minimum_required(VERSION 3.21...3.31)

# Cargo.toml is the one place for the version and for the oldest Rust.
file(READ Cargo.toml manifest)
string(REGEX MATCH "\nversion = \"([0-9.]+)\"" _ "${manifest}")
set(version "${CMAKE_MATCH_1}")
string(REGEX MATCH "\nrust-version = \"([0-9.]+)\"" _ "${manifest}")
set(rsfft_oldest_rust "${CMAKE_MATCH_1}")

project(rsfft VERSION ${version} LANGUAGES C
    DESCRIPTION "Reed-Solomon codes that repair lost and silently corrupted data")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)

option(RSFFT_BUILD_TESTS "Build the C tests and examples, for CTest" OFF)
option(RSFFT_BUILD_COMMAND "Build and install the rsfft command" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
include(cmake/cargo.cmake)
if(rsfft_bare_metal)
    include(cmake/firmware.cmake)
    return()
endif()
include(cmake/library.cmake)

rsfft_add_library(rsfft HEADER_DIR include DESCRIPTION "${PROJECT_DESCRIPTION}")
add_subdirectory(crates/compat)
if(RSFFT_BUILD_COMMAND)
    add_subdirectory(crates/cli)
endif()

if(RSFFT_BUILD_TESTS)
    include(cmake/testing.cmake)
    add_subdirectory(c_tests)
    add_subdirectory(c_tests/cross)
    add_subdirectory(c_tests/compat)
    add_subdirectory(examples_c)
    if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
        add_subdirectory(benches/soft)
    endif()
endif()

# Last, as it lists every library declared above.
include(cmake/package.cmake)
