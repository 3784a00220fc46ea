# The rules at the top of rsfft.h, tried on every call. docs/guarantees.md says which test holds which.

find_program(VALGRIND valgrind REQUIRED)

# These two know nothing of rsfft, so that the drop-ins' tests can use them too.
add_library(trust_support STATIC harness/buffer.c harness/require.c harness/thread.c)
target_compile_definitions(trust_support PUBLIC _GNU_SOURCE)
target_include_directories(trust_support PUBLIC .)
target_link_libraries(trust_support PUBLIC Threads::Threads)

# Linking this one replaces the allocator.
add_library(trust_confine OBJECT harness/allocator.c harness/confine.c)
target_link_libraries(trust_confine PUBLIC trust_support)

add_library(trust_trials STATIC
    harness/call.c harness/code.c harness/hints.c harness/spread.c harness/stripe.c harness/trial.c)
target_link_libraries(trust_trials PUBLIC trust_support rsfft::rsfft)

foreach(name arguments huge isolation memory messages parameters stack threads work)
    add_executable(trust_${name} ${name}.c)
    target_link_libraries(trust_${name} PRIVATE trust_trials)
    if(NOT name STREQUAL "work")
        add_test(NAME trust_${name} COMMAND trust_${name})
    endif()
endforeach()
target_link_libraries(trust_isolation PRIVATE trust_confine)
target_link_libraries(trust_parameters PRIVATE trust_confine)

add_test(NAME trust_work
    COMMAND "${VALGRIND}" --quiet --tool=callgrind --collect-atstart=no --collect-bus=yes
        --callgrind-out-file=work.callgrind $<TARGET_FILE:trust_work> work.callgrind)
