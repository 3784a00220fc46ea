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
