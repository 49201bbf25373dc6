#ifndef MUST_H
#define MUST_H

#include <riffle.h>
#include <stdio.h>
#include <stdlib.h>

/* Ends the example on an error. Returns whether the call found what it looked for. */
static inline bool must(riffle_status status) {
    if (status < 0) {
        fprintf(stderr, "riffle: %s\n", riffle_status_message(status));
        exit(EXIT_FAILURE);
    }
    return status == RIFFLE_OK;
}

#endif
