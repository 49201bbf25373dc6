# Install rules. Every path in the installed files is relative, so the tree can be moved.

include(CMakePackageConfigHelpers)
include("${CMAKE_CURRENT_LIST_DIR}/Manual.cmake")
set(manual_dir "${PROJECT_BINARY_DIR}/man3")
riffle_write_manual("${PROJECT_SOURCE_DIR}/include/riffle.h" "${manual_dir}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/include/riffle.h")

# Adds rules for the CMAKE_INSTALL_* folders as they are now. `runtime` and `development` are more arguments for
# those of the two halves. What must be generated goes to `folder`. gdb finds a script by the whole path of its
# library, which starts with `prefix`.
function(riffle_install folder prefix runtime development)
    set(templates "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
    set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/riffle")
    set(runtime_dir "${CMAKE_INSTALL_LIBDIR}")
    if(WIN32)
        set(runtime_dir "${CMAKE_INSTALL_BINDIR}")
    endif()

    configure_package_config_file("${templates}/riffleConfig.cmake.in" "${folder}/riffleConfig.cmake"
        INSTALL_DESTINATION "${package_dir}"
        PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR runtime_dir)
    write_basic_package_version_file("${folder}/riffleConfigVersion.cmake" COMPATIBILITY SameMajorVersion)
    file(RELATIVE_PATH pc_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
    list(JOIN RIFFLE_SYSTEM_LIBRARIES " -l" pc_libraries)
    configure_file("${templates}/riffle.pc.in" "${folder}/riffle.pc" @ONLY)

    if(CMAKE_VERSION VERSION_GREATER_EQUAL 4.5)
        set(built_by BUILD_DEPENDS riffle_cargo)
    endif()
    install(PROGRAMS "${RIFFLE_LIB_DIR}/${RIFFLE_FILE_NAME}" DESTINATION "${runtime_dir}" ${runtime} ${built_by})
    # CMake strips only what it has linked itself.
    install(CODE "
        if(CMAKE_INSTALL_DO_STRIP)
            set(folder \"${runtime_dir}\")
            if(NOT IS_ABSOLUTE \"\${folder}\")
                set(folder \"\${CMAKE_INSTALL_PREFIX}/\${folder}\")
            endif()
            execute_process(COMMAND \"${CMAKE_STRIP}\" $<IF:$<PLATFORM_ID:Darwin>,-x,--strip-unneeded>
                \"\$ENV{DESTDIR}\${folder}/${RIFFLE_FILE_NAME}\" COMMAND_ERROR_IS_FATAL ANY)
        endif()" ${runtime})
    set(script "${PROJECT_SOURCE_DIR}/bindings/gdb/riffle_gdb.py")
    if(NOT WIN32)
        install(FILES "${RIFFLE_LIB_DIR}/${RIFFLE_SONAME}" TYPE LIB ${runtime} ${built_by})
        if(IS_ABSOLUTE "${runtime_dir}")
            set(prefix "")
        endif()
        install(FILES "${script}" DESTINATION "${CMAKE_INSTALL_DATADIR}/gdb/auto-load/${prefix}/${runtime_dir}"
            RENAME "${RIFFLE_FILE_NAME}-gdb.py" ${runtime})
    endif()

    install(FILES "${RIFFLE_LIB_DIR}/${RIFFLE_LINK_NAME}" "${RIFFLE_LIB_DIR}/${RIFFLE_ARCHIVE_NAME}"
        TYPE LIB ${development} ${built_by})
    install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/" TYPE INCLUDE ${development})
    install(DIRECTORY "${manual_dir}" TYPE MAN ${development})
    install(FILES "${script}" DESTINATION "${CMAKE_INSTALL_DATADIR}/riffle" ${development})
    install(FILES "${folder}/riffle.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig" ${development})
    install(FILES "${folder}/riffleConfig.cmake" "${folder}/riffleConfigVersion.cmake" "${templates}/Targets.cmake"
        DESTINATION "${package_dir}" ${development})
endfunction()

# `cmake --install --prefix` may yet change the prefix.
riffle_install("${PROJECT_BINARY_DIR}" "\${CMAKE_INSTALL_PREFIX}" "" "")
install(FILES LICENSE TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
    add_custom_target(uninstall
        COMMAND "${CMAKE_COMMAND}" "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
            -P "${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake"
        VERBATIM)
    if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
        include("${CMAKE_CURRENT_LIST_DIR}/Debian.cmake")
    endif()
endif()
