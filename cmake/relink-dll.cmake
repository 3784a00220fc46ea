# A DLL from cargo exports the C functions of every crate in it. Built in one run with librsfft, a
# drop-in would export rsfft's API too, and GNU ld for Windows has no option that takes an export away.

# Adds the target <name>_dll, which links `archive_target` into a DLL that exports what the file
# `list` names. That has a symbol on each line, followed by DATA if it is no function.
function(_rsfft_relink_dll name archive_target list)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${list}")
    file(STRINGS "${list}" exports)
    if(NOT rsfft_target_facts MATCHES "target_arch=\"x86")
        list(FILTER exports EXCLUDE REGEX "_(sse|avx|avx2)$")
    endif()
    list(JOIN exports "\n" exports)

    set(stem "${CMAKE_CURRENT_BINARY_DIR}/${name}")
    file(CONFIGURE OUTPUT "${stem}.def" CONTENT "EXPORTS\n${exports}\n")
    file(CONFIGURE OUTPUT "${stem}.c" CONTENT "/* All the code comes from the archive. */\nextern int unused;\n")
    add_library(${name}_dll SHARED "${stem}.c" "${stem}.def")
    target_link_libraries(${name}_dll PRIVATE ${archive_target})
    # The import library records this name, so a project's CMAKE_DEBUG_POSTFIX must not change it.
    set_target_properties(${name}_dll PROPERTIES OUTPUT_NAME ${name} PREFIX "" DEBUG_POSTFIX "")
    # Nor may its choice of folders put MSVC's import library on the archive, which has the same name.
    set_target_properties(${name}_dll PROPERTIES ARCHIVE_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    if(MINGW)
        # Like rsfft.dll, it must not need the DLLs of GCC's runtime.
        target_link_options(${name}_dll PRIVATE -static LINKER:--gc-sections,--strip-debug)
    elseif(MSVC)
        target_link_options(${name}_dll PRIVATE /OPT:REF /INCREMENTAL:NO)
    endif()
endfunction()
