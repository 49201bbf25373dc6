# Defines the two targets, for a build tree or an installed one, from RIFFLE_LIB_DIR,
# RIFFLE_RUNTIME_DIR, RIFFLE_INCLUDE_DIR, RIFFLE_SCOPE, and the names that Library.cmake chose.

add_library(riffle::riffle SHARED IMPORTED ${RIFFLE_SCOPE})
set_target_properties(riffle::riffle PROPERTIES
    IMPORTED_LOCATION "${RIFFLE_RUNTIME_DIR}/${RIFFLE_FILE_NAME}"
    INTERFACE_INCLUDE_DIRECTORIES "${RIFFLE_INCLUDE_DIR}")
if(WIN32)
    set_target_properties(riffle::riffle PROPERTIES IMPORTED_IMPLIB "${RIFFLE_LIB_DIR}/${RIFFLE_LINK_NAME}")
elseif(APPLE)
    set_target_properties(riffle::riffle PROPERTIES IMPORTED_SONAME "@rpath/${RIFFLE_SONAME}")
else()
    set_target_properties(riffle::riffle PROPERTIES IMPORTED_SONAME "${RIFFLE_SONAME}")
endif()

add_library(riffle::static STATIC IMPORTED ${RIFFLE_SCOPE})
set_target_properties(riffle::static PROPERTIES
    IMPORTED_LOCATION "${RIFFLE_LIB_DIR}/${RIFFLE_ARCHIVE_NAME}"
    INTERFACE_INCLUDE_DIRECTORIES "${RIFFLE_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "${RIFFLE_SYSTEM_LIBRARIES}")
