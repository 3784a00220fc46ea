set(warnings -Wall -Wextra -Werror -pedantic -Wconversion -Wshadow)

# The header does no arithmetic worth optimizing, and these compile several times faster without.
function(rsfft_add_cpp_test name source standard)
    add_executable(${name} ${source})
    set_target_properties(${name} PROPERTIES CXX_STANDARD ${standard} CXX_EXTENSIONS OFF)
    target_compile_options(${name} PRIVATE ${warnings} -O0 ${ARGN})
    target_link_libraries(${name} PRIVATE rsfft::rsfft Threads::Threads)
    add_test(NAME ${name} COMMAND ${name})
endfunction()

rsfft_add_cpp_test(cpp_calls_17 calls.cpp 17 -fno-exceptions -fno-rtti)
rsfft_add_cpp_test(cpp_calls_20 calls.cpp 20)
rsfft_add_cpp_test(cpp_refusals refusals.cpp 17)
rsfft_add_cpp_test(cpp_aborts aborts.cpp 17 -fno-exceptions -fno-rtti)
rsfft_add_cpp_test(cpp_allocations allocations.cpp 17 -fno-builtin)

# Each misuse passes only on the error that it should draw, so a slip in misuse.cpp cannot pass for it.
function(rsfft_add_misuse name number)
    add_test(NAME cpp_misuse_${name}
        COMMAND "${CMAKE_CXX_COMPILER}" -std=c++17 ${warnings} -fsyntax-only -DMISUSE=${number}
            "-I${CMAKE_CURRENT_SOURCE_DIR}/../../include" "${CMAKE_CURRENT_SOURCE_DIR}/misuse.cpp")
    set_tests_properties(cpp_misuse_${name} PROPERTIES ENVIRONMENT LC_ALL=C)
    if(ARGN)
        set_tests_properties(cpp_misuse_${name} PROPERTIES PASS_REGULAR_EXPRESSION "error: [^\n]*${ARGN}")
    endif()
endfunction()

rsfft_add_misuse(none 0)
rsfft_add_misuse(discarded_status 1 "unused-result")
rsfft_add_misuse(discarded_result 2 "unused-result")
rsfft_add_misuse(const_shards 3 "buffer that is const")
rsfft_add_misuse(temporary_shards 4 "writes to a temporary")
rsfft_add_misuse(temporary_parity 5 "writes to a temporary")
rsfft_add_misuse(int_shards 6 "wrong type of element")
rsfft_add_misuse(mixed_symbols 7 "wrong type of element")
rsfft_add_misuse(owning_iterator 8 "must outlive the iterator")
rsfft_add_misuse(single_pass_iterator 9 "must outlive the iterator")
rsfft_add_misuse(mask_as_list 10 "indices must be integers")
rsfft_add_misuse(temporary_columns 11 "cannot view a temporary")
rsfft_add_misuse(temporary_coder 12 "(discards qualifiers|call to 'locate')")
