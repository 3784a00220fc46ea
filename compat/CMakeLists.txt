rsfft_add_library(rsfft_fec HEADER_DIR fec/include
    DESCRIPTION "The Reed-Solomon calls of Debian's libfec, on rsfft")
rsfft_add_library(rsfft_fec_classic HEADER_DIR fec/include
    DESCRIPTION "The Reed-Solomon calls of Phil Karn's libfec, on rsfft")
rsfft_add_library(rsfft_correct HEADER_DIR correct/include
    DESCRIPTION "The Reed-Solomon calls of libcorrect, on rsfft")
rsfft_add_library(rsfft_leopard HEADER_DIR leopard/include
    DESCRIPTION "The API of Leopard-RS, on rsfft")
rsfft_add_library(rsfft_isal HEADER_DIR isal/include
    DESCRIPTION "The erasure-code calls of ISA-L, on rsfft")

# The same code under ISA-L's soname, in a folder that the loader searches only when told to.
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
    file(CONFIGURE OUTPUT replacement.c CONTENT "/* All the code comes from librsfft_isal.a. */\nextern int unused;\n")
    add_library(rsfft_isal_replacement SHARED "${CMAKE_CURRENT_BINARY_DIR}/replacement.c")
    target_link_libraries(rsfft_isal_replacement PRIVATE rsfft::isal_static)
    # The archive is one object, so any symbol brings all of it.
    target_link_options(rsfft_isal_replacement PRIVATE LINKER:--undefined=ec_encode_data)
    set_target_properties(rsfft_isal_replacement PROPERTIES OUTPUT_NAME isal SUFFIX .so.2
        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/rsfft/replace")
    install(TARGETS rsfft_isal_replacement LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/rsfft/replace")
endif()
