# The packages of `cpack -G DEB`. They have install rules of their own, which `cmake --install` leaves out, so
# that they follow Debian's layout whatever prefix the build has.

set(runtime_package "libriffle${PROJECT_VERSION_MAJOR}")

function(riffle_install_for_debian)
    set(CMAKE_INSTALL_PREFIX /usr)
    string(JOIN / CMAKE_INSTALL_LIBDIR lib ${CMAKE_LIBRARY_ARCHITECTURE})
    set(CMAKE_INSTALL_INCLUDEDIR include)
    set(CMAKE_INSTALL_DATADIR share)
    set(CMAKE_INSTALL_MANDIR share/man)
    set(CMAKE_INSTALL_FULL_LIBDIR "/usr/${CMAKE_INSTALL_LIBDIR}")
    set(CMAKE_INSTALL_FULL_INCLUDEDIR /usr/include)

    set(folder "${PROJECT_BINARY_DIR}/debian")
    file(GLOB pages "${manual_dir}/*.3")
    set(manual_dir "${folder}/man3")
    file(REMOVE_RECURSE "${manual_dir}")
    file(MAKE_DIRECTORY "${manual_dir}")
    foreach(page IN LISTS pages)
        cmake_path(GET page FILENAME name)
        file(ARCHIVE_CREATE OUTPUT "${manual_dir}/${name}.gz" PATHS "${page}" FORMAT raw COMPRESSION GZip)
    endforeach()

    set(runtime COMPONENT runtime EXCLUDE_FROM_ALL)
    set(development COMPONENT development EXCLUDE_FROM_ALL)
    riffle_install("${folder}" usr "${runtime}" "${development}")
    install(FILES LICENSE DESTINATION "share/doc/${runtime_package}" RENAME copyright ${runtime})
    install(FILES LICENSE DESTINATION share/doc/libriffle-dev RENAME copyright ${development})
endfunction()
riffle_install_for_debian()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Riffle authors" CACHE STRING "The maintainer of the Debian packages")
set(CPACK_PACKAGING_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)
set(CPACK_COMPONENTS_ALL runtime development)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME "${runtime_package}")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION libs)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "This package has the shared library.")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)
# Packages that link the library learn from this what to depend on. It also runs ldconfig.
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libriffle-dev)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION
    "This package has the C and C++ headers, the static library and the manual pages.")
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS "${runtime_package} (= ${PROJECT_VERSION}), libc6-dev | libc-dev")

include(CPack)
