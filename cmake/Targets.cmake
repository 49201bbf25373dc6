# Defines the two targets, for a build tree or an installed one, from RIFFLE_LIB_DIR,
# RIFFLE_INCLUDE_DIR, RIFFLE_FILE_NAME, RIFFLE_SONAME and RIFFLE_SCOPE.

add_library(riffle::riffle SHARED IMPORTED ${RIFFLE_SCOPE})
set_target_properties(riffle::riffle PROPERTIES
    IMPORTED_LOCATION "${RIFFLE_LIB_DIR}/${RIFFLE_FILE_NAME}"
    IMPORTED_SONAME "${RIFFLE_SONAME}"
    INTERFACE_INCLUDE_DIRECTORIES "${RIFFLE_INCLUDE_DIR}")

add_library(riffle::static STATIC IMPORTED ${RIFFLE_SCOPE})
set_target_properties(riffle::static PROPERTIES
    IMPORTED_LOCATION "${RIFFLE_LIB_DIR}/libriffle.a"
    INTERFACE_INCLUDE_DIRECTORIES "${RIFFLE_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "pthread;${CMAKE_DL_LIBS};m")
