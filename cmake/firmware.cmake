# The bare-metal build: rsfft::static, its header and nothing else.

set_property(TARGET rsfft_cargo APPEND PROPERTY CARGO_ARGUMENTS --package librsfft)
set(from_cargo "${rsfft_cargo_output}/librsfft.a")
set(archive "${PROJECT_BINARY_DIR}/lib/librsfft.a")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/lib")

# Cargo's archive also defines memcpy, sqrtf, __aeabi_dadd and hundreds more, which would displace
# the firmware's own. Link it into one object, keep what the API reaches, and hide all else.
if(CMAKE_C_COMPILER_ID MATCHES "^(GNU|Clang)$" AND CMAKE_OBJCOPY)
    file(STRINGS include/rsfft.h declarations REGEX "^[a-z].*[ *]rsfft_[a-z0-9_]+\\(")
    string(REGEX MATCHALL "rsfft_[a-z0-9_]+\\(" roots "${declarations}")
    list(FILTER roots EXCLUDE REGEX "^rsfft_code_(new|free)\\(")
    list(TRANSFORM roots REPLACE "(.*)\\(" "-Wl,--undefined=\\1")
    set(strip --strip-debug "--remove-section=.llvm*")
    if(RSFFT_RUST_TARGET MATCHES "eabi")
        # Arm's newlib has no such note, and the linker warns about a mixture.
        list(APPEND strip --remove-section=.note.GNU-stack)
    endif()
    set(object "${PROJECT_BINARY_DIR}/rsfft.o")
    set(steps
        COMMAND ${rsfft_c_driver} -r -nostdlib -Wl,--gc-sections ${roots} "${from_cargo}" -o "${object}"
        COMMAND "${CMAKE_OBJCOPY}" --wildcard "--keep-global-symbol=rsfft_*" ${strip} "${object}"
        COMMAND "${CMAKE_AR}" rcs "${archive}" "${object}")
else()
    message(WARNING "Without GCC or Clang and objcopy, librsfft.a keeps Rust's own mem* and maths "
        "functions as weak symbols. scripts/sdk makes an archive without them.")
    set(steps COMMAND "${CMAKE_COMMAND}" -E copy "${from_cargo}" "${archive}")
endif()
add_custom_command(OUTPUT "${archive}" ${steps} DEPENDS rsfft_cargo "${from_cargo}" VERBATIM)
add_custom_target(rsfft_files ALL DEPENDS "${archive}")

add_library(rsfft::static STATIC IMPORTED GLOBAL)
set_target_properties(rsfft::static PROPERTIES
    IMPORTED_LOCATION "${archive}" INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")
add_dependencies(rsfft::static rsfft_files)

install(FILES include/rsfft.h TYPE INCLUDE)
install(FILES "${archive}" TYPE LIB)
install(FILES LICENSE-APACHE LICENSE-MIT TYPE DOC)
