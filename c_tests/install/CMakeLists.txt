# A user's project. scripts/test-install copies it out of the checkout, beside a repair program.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES C)

if(DEFINED RSFFT_URL)
    include(FetchContent)
    FetchContent_Declare(rsfft GIT_REPOSITORY "${RSFFT_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(rsfft)
else()
    find_package(rsfft REQUIRED)
    find_package(rsfft REQUIRED) # as happens when two parts of a project each ask
endif()

add_executable(shared repair.c)
target_link_libraries(shared PRIVATE rsfft::rsfft)
add_executable(static repair.c)
target_link_libraries(static PRIVATE rsfft::static)
