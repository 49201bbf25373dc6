# Copies a static library with only the header's functions global, so that it links beside other
# Rust libraries. That takes the tools of ELF; elsewhere it is a plain copy. Part of RunCargo.cmake.

function(seal_archive from to)
    file(REMOVE "${to}")
    if(NOT SONAME MATCHES "\\.so\\.")
        file(COPY_FILE "${from}" "${to}")
        return()
    endif()

    file(READ "${SOURCE}/include/riffle.h" header)
    string(REGEX MATCHALL "riffle_[a-z0-9_]+\\(" functions "${header}")
    list(TRANSFORM functions REPLACE "\\($" "")
    list(SORT functions)
    list(TRANSFORM functions PREPEND "--undefined=" OUTPUT_VARIABLE wanted)
    list(TRANSFORM functions PREPEND "--keep-global-symbol=" OUTPUT_VARIABLE kept)

    # Section groups must go, or a program's linker would drop ours for another library's. Not
    # every linker can dissolve them, so objcopy does.
    set(object "${SCRATCH}/riffle.o")
    if(RUST_TARGET MATCHES "^i.86-.*linux")
        list(PREPEND wanted -m elf_i386)
    endif()
    execute_process(COMMAND "${LINKER}" -r ${wanted} "${from}" -o "${object}" RESULT_VARIABLE failed)
    if(NOT failed)
        execute_process(
            COMMAND "${OBJCOPY}" ${kept} --strip-debug --remove-section=.group
                --remove-section=.llvmbc --remove-section=.llvmcmd "${object}"
            RESULT_VARIABLE failed)
    endif()
    if(NOT failed)
        execute_process(COMMAND "${NM}" --extern-only --defined-only --format=posix "${object}"
            OUTPUT_VARIABLE symbols)
        string(REGEX REPLACE " [^\n]*\n" ";" symbols "${symbols}")
        list(REMOVE_ITEM symbols "")
        list(SORT symbols)
    endif()
    if(failed OR NOT symbols STREQUAL functions)
        stop("Could not hide Rust's symbols in libriffle.a with CMAKE_LINKER (${LINKER}), "
            "CMAKE_OBJCOPY (${OBJCOPY}) and CMAKE_NM (${NM}). Those of GNU binutils can.")
    endif()
    execute_process(COMMAND "${AR}" rcs "${to}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
    file(REMOVE "${object}")
endfunction()
