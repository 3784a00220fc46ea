set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)

foreach(source ccsds.c dvb.c protect.c scrub.c soft.c stripe.c threads.cpp)
    cmake_path(GET source STEM example)
    add_executable(example_${example} ${source})
    set_target_properties(example_${example} PROPERTIES OUTPUT_NAME ${example})
    target_link_libraries(example_${example} PRIVATE rsfft::rsfft Threads::Threads)
endforeach()
if(UNIX)
    target_link_libraries(example_soft PRIVATE m)
endif()

# These check their own results. dvb and protect need input, and scripts in c_tests drive them.
foreach(example ccsds scrub soft stripe threads)
    add_test(NAME example_${example} COMMAND example_${example})
endforeach()
