# A user's project, which knows only the installed package.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES CXX)

find_package(rsfft 0.2 REQUIRED) # a later release must satisfy a project that names an earlier one
add_executable(together ../together.cpp)
target_link_libraries(together PRIVATE
    rsfft::static rsfft::fec_classic_static rsfft::correct_static rsfft::leopard_static rsfft::isal_static
    rsfft::jerasure_static)
