find_package(OpenSSL REQUIRED COMPONENTS Crypto) # for the hashes in the known answers
find_library(PEER_fec fec REQUIRED)
find_library(PEER_isal isal REQUIRED)

function(_has_pyeclib result python)
    execute_process(COMMAND "${python}" -c "import pyeclib" RESULT_VARIABLE missing ERROR_QUIET)
    if(missing)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()
find_program(PYTHON_WITH_PYECLIB python3 VALIDATOR _has_pyeclib REQUIRED)

add_library(compat_common STATIC common/shards.c common/tools.c common/vectors.c)
target_compile_definitions(compat_common PRIVATE VECTOR_DIR="${PROJECT_SOURCE_DIR}/tests/vectors")
target_link_libraries(compat_common PUBLIC trust_support PRIVATE OpenSSL::Crypto ${CMAKE_DL_LIBS})

foreach(name fec fec_classic correct leopard isal)
    string(REPLACE "_classic" "" api ${name})
    add_executable(compat_${name} ${api}.c)
    target_link_libraries(compat_${name} PRIVATE compat_common trust_confine rsfft::${name})
    add_test(NAME compat_${name} COMMAND compat_${name})
    add_test(NAME compat_${name}_exports
        COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/same-exports" "${CMAKE_CURRENT_SOURCE_DIR}/exports/${api}.txt"
            librsfft_${name}.so.0 $<TARGET_FILE:rsfft::${name}> $<TARGET_FILE:rsfft::${name}_static>)
endforeach()
target_compile_definitions(compat_fec PRIVATE CLASSIC=0)
target_compile_definitions(compat_fec_classic PRIVATE CLASSIC=1)

foreach(name fec isal)
    add_executable(compat_${name}_on_peer ${name}_transcript.c)
    add_executable(compat_${name}_on_rsfft ${name}_transcript.c)
    target_link_libraries(compat_${name}_on_peer PRIVATE compat_common "${PEER_${name}}")
    target_link_libraries(compat_${name}_on_rsfft PRIVATE compat_common rsfft::${name})
    add_test(NAME compat_${name}_against_peer
        COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/same-answers" $<TARGET_FILE:compat_${name}_on_peer>
            $<TARGET_FILE:rsfft::${name}> $<TARGET_FILE:compat_${name}_on_rsfft>)
endforeach()

add_executable(compat_leopard_overlap leopard_overlap.c)
target_link_libraries(compat_leopard_overlap PRIVATE compat_common trust_confine rsfft::leopard)
add_test(NAME compat_leopard_overlap COMMAND compat_leopard_overlap)

add_executable(compat_isal_overlap isal_overlap.c)
target_compile_definitions(compat_isal_overlap PRIVATE ON_PEER=0)
target_link_libraries(compat_isal_overlap PRIVATE compat_common rsfft::isal)
add_test(NAME compat_isal_overlap COMMAND compat_isal_overlap)

add_executable(compat_isal_overlap_on_peer isal_overlap.c)
target_compile_definitions(compat_isal_overlap_on_peer PRIVATE ON_PEER=1)
target_link_libraries(compat_isal_overlap_on_peer PRIVATE compat_common "${PEER_isal}")
add_test(NAME compat_isal_overlap_on_peer COMMAND compat_isal_overlap_on_peer)

add_test(NAME compat_replacement_exports
    COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/same-exports" "${CMAKE_CURRENT_SOURCE_DIR}/exports/isal.txt"
        libisal.so.2 $<TARGET_FILE:rsfft_isal_replacement>)
add_test(NAME compat_pyeclib
    COMMAND "${PYTHON_WITH_PYECLIB}" "${CMAKE_CURRENT_SOURCE_DIR}/pyeclib_test.py"
        $<TARGET_FILE_DIR:rsfft_isal_replacement>)

add_executable(compat_together together.cpp)
target_link_libraries(compat_together PRIVATE
    rsfft::fec_static rsfft::correct_static rsfft::static rsfft::leopard_static rsfft::isal_static)
add_test(NAME compat_together COMMAND compat_together)

add_test(NAME compat_installed COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/installed/run" "${PROJECT_BINARY_DIR}")
