# The same run of cargo builds the command and the libraries, so that the codec is compiled once.
set_property(TARGET rsfft_cargo APPEND PROPERTY CARGO_ARGUMENTS --package rsfft-cli)

set(file "rsfft${CMAKE_EXECUTABLE_SUFFIX}")
set(command "${PROJECT_BINARY_DIR}/bin/${file}")
add_custom_target(rsfft_command ALL
    COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${rsfft_cargo_output}/${file}" "${command}"
    BYPRODUCTS "${command}"
    VERBATIM)
add_dependencies(rsfft_command rsfft_cargo)
install(PROGRAMS "${command}" TYPE BIN)
