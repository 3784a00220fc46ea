# Defines the targets of one library. Both the build tree and the installed package use this file.

# Sets the names of the files of the library `name` on this platform:
#   static_file  the static library
#   shared_file  the shared library, as cargo names it
#   loaded_file  the shared library, as a program asks for it; crates/link/build.rs has the same version
#   import_file  the import library, on Windows
macro(_rsfft_name_files name)
    set(static_file "lib${name}.a")
    set(import_file "")
    if(WIN32)
        set(shared_file "${name}.dll")
        set(loaded_file "${name}.dll")
        # Unlike MSVC, this also holds for a Clang that targets Microsoft's ABI with GCC's options.
        if(CMAKE_IMPORT_LIBRARY_SUFFIX STREQUAL ".lib")
            set(static_file "${name}.lib")
            set(import_file "${name}.dll.lib")
        else()
            set(import_file "lib${name}.dll.a")
        endif()
    elseif(APPLE)
        set(shared_file "lib${name}.dylib")
        set(loaded_file "lib${name}.0.dylib")
    else()
        set(shared_file "lib${name}.so")
        set(loaded_file "lib${name}.so.0")
    endif()
endmacro()

# Sets shared_target and static_target: rsfft::rsfft and rsfft::static for the library rsfft,
# rsfft::x and rsfft::x_static for rsfft_x.
macro(_rsfft_name_targets name)
    string(REGEX REPLACE "^rsfft_" "" shared_target "${name}")
    string(REGEX REPLACE "^rsfft_" "" static_target "${name}_static")
    string(PREPEND shared_target "rsfft::")
    string(PREPEND static_target "rsfft::")
endmacro()

# `loaded_dir` holds the shared library, and `library_dir` the rest. Further arguments, such as
# GLOBAL, go to add_library.
function(_rsfft_import name include_dir library_dir loaded_dir system_libraries)
    _rsfft_name_files(${name})
    _rsfft_name_targets(${name})
    if(TARGET ${static_target})
        return()
    endif()

    add_library(${static_target} STATIC IMPORTED ${ARGN})
    set_target_properties(${static_target} PROPERTIES
        IMPORTED_LOCATION "${library_dir}/${static_file}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
        INTERFACE_LINK_LIBRARIES "${system_libraries}")

    add_library(${shared_target} SHARED IMPORTED ${ARGN})
    set_target_properties(${shared_target} PROPERTIES
        IMPORTED_LOCATION "${loaded_dir}/${loaded_file}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
    if(WIN32)
        set_property(TARGET ${shared_target} PROPERTY IMPORTED_IMPLIB "${library_dir}/${import_file}")
        # A header that declares data must know that it comes from a DLL.
        string(TOUPPER "${name}_DLL" from_dll)
        set_property(TARGET ${shared_target} PROPERTY INTERFACE_COMPILE_DEFINITIONS ${from_dll})
    elseif(APPLE)
        set_property(TARGET ${shared_target} PROPERTY IMPORTED_SONAME "@rpath/${loaded_file}")
    else()
        set_property(TARGET ${shared_target} PROPERTY IMPORTED_SONAME "${loaded_file}")
    endif()
endfunction()
