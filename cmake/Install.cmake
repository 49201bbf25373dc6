# Install rules. Every path in the installed files is relative, so the tree can be moved.

include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/riffle")
set(runtime_dir "${CMAKE_INSTALL_LIBDIR}")
set(libraries "${RIFFLE_LINK_NAME}" "${RIFFLE_ARCHIVE_NAME}")
if(WIN32)
    set(runtime_dir "${CMAKE_INSTALL_BINDIR}")
else()
    list(APPEND libraries "${RIFFLE_SONAME}")
endif()
list(TRANSFORM libraries PREPEND "${RIFFLE_LIB_DIR}/")

configure_package_config_file("${CMAKE_CURRENT_LIST_DIR}/riffleConfig.cmake.in" riffleConfig.cmake
    INSTALL_DESTINATION "${package_dir}"
    PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR runtime_dir)
write_basic_package_version_file(riffleConfigVersion.cmake COMPATIBILITY SameMajorVersion)

set(pc_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
file(RELATIVE_PATH pc_to_include "${pc_dir}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN RIFFLE_SYSTEM_LIBRARIES " -l" pc_libraries)
configure_file("${CMAKE_CURRENT_LIST_DIR}/riffle.pc.in" riffle.pc @ONLY)

if(CMAKE_VERSION VERSION_GREATER_EQUAL 4.5)
    set(built_by BUILD_DEPENDS riffle_cargo)
endif()
install(PROGRAMS "${RIFFLE_LIB_DIR}/${RIFFLE_FILE_NAME}" DESTINATION "${runtime_dir}" ${built_by})
install(FILES ${libraries} TYPE LIB ${built_by})
# CMake strips only what it has linked itself.
install(CODE "
    if(CMAKE_INSTALL_DO_STRIP)
        set(folder \"${runtime_dir}\")
        if(NOT IS_ABSOLUTE \"\${folder}\")
            set(folder \"\${CMAKE_INSTALL_PREFIX}/\${folder}\")
        endif()
        execute_process(COMMAND \"${CMAKE_STRIP}\" $<IF:$<PLATFORM_ID:Darwin>,-x,--strip-unneeded>
            \"\$ENV{DESTDIR}\${folder}/${RIFFLE_FILE_NAME}\" COMMAND_ERROR_IS_FATAL ANY)
    endif()")
install(DIRECTORY include/ TYPE INCLUDE)
install(FILES "${PROJECT_BINARY_DIR}/riffle.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${PROJECT_BINARY_DIR}/riffleConfig.cmake"
    "${PROJECT_BINARY_DIR}/riffleConfigVersion.cmake" cmake/Targets.cmake DESTINATION "${package_dir}")
install(FILES LICENSE TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
    add_custom_target(uninstall
        COMMAND "${CMAKE_COMMAND}" "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
            -P "${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake"
        VERBATIM)
endif()
