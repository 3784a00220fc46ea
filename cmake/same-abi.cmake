# On Windows and macOS, the C compiler and Rust can each be native and still build for different ABIs.
# That would show only after the whole build, as a missing file or symbol.

function(_rsfft_require_fact key value)
    if(NOT rsfft_target_facts MATCHES "${key}=\"${value}\"")
        message(FATAL_ERROR "The C compiler needs a Rust target with ${key}=\"${value}\". Add one with "
            "`rustup target add <target>`, and pass -DRSFFT_RUST_TARGET=<target>.")
    endif()
endfunction()

if(WIN32)
    if(CMAKE_IMPORT_LIBRARY_SUFFIX STREQUAL ".lib")
        _rsfft_require_fact(target_env msvc)
    else()
        _rsfft_require_fact(target_env gnu)
    endif()
    math(EXPR pointer_bits "8 * ${CMAKE_SIZEOF_VOID_P}")
    _rsfft_require_fact(target_pointer_width ${pointer_bits})
elseif(APPLE)
    if(CMAKE_OSX_ARCHITECTURES MATCHES ";")
        message(FATAL_ERROR "rsfft builds for one of CMAKE_OSX_ARCHITECTURES at a time. Join the results with lipo.")
    elseif(CMAKE_OSX_ARCHITECTURES MATCHES "^arm64")
        _rsfft_require_fact(target_arch aarch64)
    elseif(CMAKE_OSX_ARCHITECTURES MATCHES "^x86_64")
        _rsfft_require_fact(target_arch x86_64)
    endif()
endif()
