# The drop-ins' tests that MinGW can build. A user's project, which knows only the installed package.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES C CXX)

find_package(rsfft REQUIRED)
add_compile_options(-Wall -Wextra -Werror)
# As with Microsoft's linker, a DLL's data must then be declared dllimport.
add_link_options(LINKER:--disable-auto-import -static)

set(root "${PROJECT_SOURCE_DIR}/../../..")
add_library(vectors STATIC ../common/vectors.c "${root}/c_tests/trust/harness/require.c")
target_compile_definitions(vectors PRIVATE VECTOR_DIR="${root}/tests/vectors")
target_include_directories(vectors PUBLIC .. "${root}/c_tests/trust")
target_link_libraries(vectors PRIVATE bcrypt)

foreach(kind "" _static)
    set(others rsfft::correct${kind} rsfft::leopard${kind} rsfft::isal${kind} rsfft::jerasure${kind})
    foreach(fec fec fec_classic)
        add_executable(answers_${fec}${kind} known_answers.c)
        target_link_libraries(answers_${fec}${kind} PRIVATE vectors rsfft::${fec}${kind} ${others})
    endforeach()
    target_compile_definitions(answers_fec${kind} PRIVATE CLASSIC=0)
    target_compile_definitions(answers_fec_classic${kind} PRIVATE CLASSIC=1)

    add_executable(together${kind} ../together.cpp)
    target_link_libraries(together${kind} PRIVATE rsfft::fec${kind} ${others})
endforeach()
target_link_libraries(together PRIVATE rsfft::rsfft)
target_link_libraries(together_static PRIVATE rsfft::static)
