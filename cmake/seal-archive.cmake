# cmake -DARCHIVE=... -DSHARED=... -DOUTPUT=... -DLINKER=... -DNM=... -DOBJCOPY=... -DAR=... -P seal-archive.cmake
#
# A static library from cargo defines every symbol of rsfft and of Rust's runtime, which can clash
# with those of another Rust library in the same program. This links what is needed of ARCHIVE into
# one ELF object, in which only the symbols that SHARED exports stay global, and archives it as OUTPUT.

cmake_minimum_required(VERSION 3.21)

if(NOT "${ARCHIVE}" IS_NEWER_THAN "${OUTPUT}")
    return()
endif()

function(run)
    execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

execute_process(COMMAND "${NM}" --dynamic --defined-only --format=posix "${SHARED}"
    OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
string(REGEX REPLACE " [^\n]*\n" ";" exports "${table}")
list(REMOVE_ITEM exports "")
list(TRANSFORM exports PREPEND "--undefined=" OUTPUT_VARIABLE roots)
list(TRANSFORM exports PREPEND "--keep-global-symbol=" OUTPUT_VARIABLE globals)

cmake_path(REPLACE_EXTENSION OUTPUT ".o" OUTPUT_VARIABLE object)
run("${LINKER}" --relocatable --gc-sections --strip-debug ${roots} "${ARCHIVE}" -o "${object}")
run("${OBJCOPY}" ${globals}
    # The linker leaves the imports of the code that it dropped, and the weak ones among them turn
    # strong. The names of Rust functions stay, for profilers.
    --strip-unneeded --wildcard --keep-symbol=_R* --keep-symbol=_ZN*
    # A program keeps one section group of each name, and another library's cannot serve our local symbols.
    --remove-section=.group
    # The linker has joined the bitcode into something that crashes nm and ar.
    --remove-section=.llvmbc --remove-section=.llvmcmd
    "${object}")

file(REMOVE "${OUTPUT}")
run("${AR}" rcs "${OUTPUT}" "${object}")
file(REMOVE "${object}")
