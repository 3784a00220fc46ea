# What find_package(rsfft) reads, and the archives that CPack builds.

include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/rsfft")
set(staged "${PROJECT_BINARY_DIR}/package")
get_property(imports GLOBAL PROPERTY RSFFT_IMPORTS)
configure_package_config_file(cmake/rsfft-config.cmake.in "${staged}/rsfft-config.cmake"
    INSTALL_DESTINATION "${package_dir}"
    PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR rsfft_install_loaded_dir
    NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file("${staged}/rsfft-config-version.cmake"
    COMPATIBILITY SameMajorVersion)
install(FILES "${staged}/rsfft-config.cmake" "${staged}/rsfft-config-version.cmake"
    cmake/rsfft-import.cmake DESTINATION "${package_dir}")
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/rsfft")

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR TGZ)
    set(CPACK_PACKAGE_VENDOR "The rsfft maintainers")
    set(CPACK_PACKAGE_CONTACT "${CPACK_PACKAGE_VENDOR}")
    set(CPACK_PACKAGE_FILE_NAME "rsfft-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
    set(CPACK_PACKAGE_DESCRIPTION "Shared and static libraries, C headers, and CMake and pkg-config files.")
    if(RSFFT_BUILD_COMMAND)
        string(APPEND CPACK_PACKAGE_DESCRIPTION " The rsfft command repairs shards on disk.")
    endif()
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION libs)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
    include(CPack)
endif()
