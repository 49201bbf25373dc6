# Copies the static library FROM to TO with only riffle_* global, so that it links beside other
# Rust libraries. Where the tools cannot do that, the archive is copied as it is.

if(NOT "${FROM}" IS_NEWER_THAN "${TO}")
    return()
endif()

set(object "${TO}.o")
set(failed TRUE)
if(OBJCOPY)
    execute_process(
        COMMAND "${LINKER}" -r --force-group-allocation -u riffle_new "${FROM}" -o "${object}"
        RESULT_VARIABLE failed ERROR_QUIET)
endif()
if(NOT failed)
    execute_process(
        COMMAND "${OBJCOPY}" --wildcard "--keep-global-symbol=riffle_*" --strip-debug
            --remove-section=.llvmbc --remove-section=.llvmcmd "${object}"
        RESULT_VARIABLE failed)
endif()
file(REMOVE "${TO}")
if(failed)
    file(COPY_FILE "${FROM}" "${TO}")
else()
    execute_process(COMMAND "${AR}" rcs "${TO}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
endif()
file(REMOVE "${object}")
