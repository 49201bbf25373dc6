# Writes the manual pages from the comments of riffle.h: riffle(3), and one for each function.
# The header's text has semicolons and brackets, so it is only ever held in quoted strings.

# Turns the lines of a comment into paragraphs of troff.
function(riffle_troff out text)
    string(REGEX REPLACE "\n \\* ?" "\n" text "${text}")
    string(STRIP "${text}" text)
    string(REPLACE "\\" "\\e" text "${text}")
    string(REGEX REPLACE "\n +" "\n" text "${text}")
    string(REGEX REPLACE "`([^`]*)`" "\\\\fB\\1\\\\fR" text "${text}")
    string(REGEX REPLACE "\n([.'])" "\n\\\\&\\1" text "${text}")
    string(REGEX REPLACE "\n+- " "\n.IP \\\\(bu 2\n" text "${text}")
    string(REPLACE "\n\n" "\n.PP\n" text "${text}")
    set(${out} "${text}" PARENT_SCOPE)
endfunction()

# Sets `head` to what comes before `mark` in the variable `name`, and leaves there what comes after.
function(riffle_take head name mark)
    string(FIND "${${name}}" "${mark}" at)
    string(SUBSTRING "${${name}}" 0 ${at} before)
    set(after "")
    if(at GREATER -1)
        string(LENGTH "${mark}" length)
        math(EXPR at "${at} + ${length}")
        string(SUBSTRING "${${name}}" ${at} -1 after)
    endif()
    set(${head} "${before}" PARENT_SCOPE)
    set(${name} "${after}" PARENT_SCOPE)
endfunction()

function(riffle_write_page folder name summary synopsis body)
    file(WRITE "${folder}/${name}.3"
        ".TH ${name} 3 \"\" \"Riffle ${PROJECT_VERSION}\" \"Riffle manual\"\n.nh\n.ad l\n"
        ".SH NAME\n${name} \\- ${summary}\n"
        ".SH SYNOPSIS\n.nf\n.B #include <riffle.h>\n${synopsis}.fi\n.PP\nLink with \\fB\\-lriffle\\fR.\n${body}")
endfunction()

function(riffle_write_function folder name comment declaration)
    string(REGEX REPLACE "\n \\* ?|[ ]+" " " summary "${comment}")
    string(REGEX REPLACE "[.:;] .*|`" "" summary "${summary}")
    string(STRIP "${summary}" summary)

    string(REGEX REPLACE "\n \\*\n \\* (`RIFFLE_NOT_FOUND`|Errors:)" "@\\1" statuses "${comment}")
    riffle_take(description statuses "@")
    riffle_troff(description "${description}")
    riffle_troff(statuses "${statuses}")
    set(body ".SH DESCRIPTION\n${description}\n")
    if(declaration MATCHES "^riffle_status ")
        string(APPEND body ".SH RETURN VALUE\n\\fBRIFFLE_OK\\fR, or a status that any function may give; "
            "see \\fBriffle\\fR(3).\n")
    endif()
    if(statuses)
        string(APPEND body ".PP\n${statuses}\n")
    endif()

    string(APPEND body ".SH SEE ALSO\n\\fBriffle\\fR(3)")
    string(REGEX MATCHALL "riffle_[a-z0-9_]+" named "${comment}")
    list(REMOVE_DUPLICATES named)
    foreach(other IN LISTS named)
        if(other IN_LIST functions)
            string(APPEND body ",\n\\fB${other}\\fR(3)")
        endif()
    endforeach()

    # One parameter to a line fits a narrow terminal.
    string(REGEX REPLACE "\n +" " " declaration "${declaration}")
    string(LENGTH "${declaration}" length)
    if(length GREATER 70)
        string(REGEX REPLACE "(\\(|,) ?" "\\1\n    " declaration "${declaration}")
    endif()
    riffle_write_page("${folder}" ${name} "${summary}" ".PP\n${declaration}\n" "${body}\n")
endfunction()

function(riffle_write_manual header folder)
    file(REMOVE_RECURSE "${folder}")
    file(READ "${header}" rest)
    string(REGEX MATCHALL "riffle_[a-z0-9_]+\\(" functions "${rest}")
    list(TRANSFORM functions REPLACE "\\(" "")

    riffle_take(rules rest "\n */")
    string(REGEX REPLACE "^/\\*| Generated from[^\n]*" "" rules "${rules}")
    riffle_troff(rules "${rules}")
    riffle_take(ignored rest "/**")
    while(NOT rest STREQUAL "")
        riffle_take(comment rest "\n */\n")
        riffle_take(declaration rest "\n\n")
        riffle_take(ignored rest "/**")
        if(declaration MATCHES "^(#define|typedef)")
            riffle_troff(text "${comment}")
            string(REPLACE "\n.PP\n" "\n.IP\n" text "${text}")
            string(REGEX REPLACE "\n *" " " declaration "${declaration}")
            string(REPLACE "-" "\\-" declaration "${declaration}")
            string(APPEND definitions ".TP\n\\fB${declaration}\\fR\n${text}\n")
        else()
            string(REGEX MATCH "(riffle_[a-z0-9_]+)\\(" ignored "${declaration}")
            riffle_write_function("${folder}" ${CMAKE_MATCH_1} "${comment}" "${declaration}")
        endif()
    endwhile()

    list(JOIN functions "\\fR(3),\n\\fB" pages)
    riffle_write_page("${folder}" riffle "${PROJECT_DESCRIPTION}" ""
        ".SH DESCRIPTION\n${rules}\n.SH CONSTANTS AND TYPES\n${definitions}.SH SEE ALSO\n\\fB${pages}\\fR(3)\n")
endfunction()
