set(CMAKE_C_STANDARD 11)

function(rsfft_add_c_test name source library)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE ${library})
    add_test(NAME ${name} COMMAND ${name})
endfunction()

rsfft_add_c_test(basics_shared basics.c rsfft::rsfft)
rsfft_add_c_test(basics_static basics.c rsfft::static)

rsfft_add_c_test(abi_current_header abi/client.c rsfft::rsfft)
rsfft_add_c_test(abi_frozen_header abi/client.c rsfft::rsfft)
target_include_directories(abi_frozen_header BEFORE PRIVATE abi/0.2)

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
    message(STATUS "Skipping the tests that need glibc, ELF or GNU tools")
    return()
endif()

rsfft_add_c_test(allocations allocations.c rsfft::rsfft)
add_subdirectory(cpp)
add_subdirectory(trust)

add_test(NAME abi_surface
    COMMAND "${CMAKE_COMMAND}" -E env "CC=${CMAKE_C_COMPILER}" "CXX=${CMAKE_CXX_COMPILER}"
        "${CMAKE_CURRENT_SOURCE_DIR}/abi/check.sh" "${PROJECT_BINARY_DIR}")
add_test(NAME example_protect COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/protect.sh" $<TARGET_FILE:example_protect>)

add_executable(dvb_stream dvb_stream.c)
add_test(NAME example_dvb
    COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/dvb.sh" $<TARGET_FILE:example_dvb> $<TARGET_FILE:dvb_stream>)
