# macOS on ARM, with Zig, from PyPI's ziglang and cargo-zigbuild. Nothing here can run it.

set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_PROCESSOR arm64)
set(CMAKE_C_COMPILER "${CMAKE_CURRENT_LIST_DIR}/zig-cc")
set(CMAKE_CXX_COMPILER "${CMAKE_CURRENT_LIST_DIR}/zig-c++")
find_program(CMAKE_AR llvm-ar)
find_program(CMAKE_RANLIB llvm-ranlib)
# CMake 3.25 does not look for this name itself.
find_program(CMAKE_INSTALL_NAME_TOOL llvm-install-name-tool)

# It also asks the host for its version of macOS, and with no answer turns @rpath off. So this file
# is read once more, after CMake's own settings.
set(CMAKE_USER_MAKE_RULES_OVERRIDE "${CMAKE_CURRENT_LIST_FILE}")
set(CMAKE_SHARED_LIBRARY_RUNTIME_C_FLAG "-Wl,-rpath,")
