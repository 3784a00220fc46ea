# Settings for every test and example that is added after this file.

enable_language(CXX)
enable_testing()
find_package(Threads REQUIRED)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release)
endif()
if(NOT MSVC)
    add_compile_options(-Wall -Wextra -Werror)
endif()
if(WIN32)
    # Windows has no run path, but looks for a DLL beside the program. The expression keeps a
    # generator with several configurations from adding a folder.
    set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "$<1:${PROJECT_BINARY_DIR}/lib>")
endif()
