#ifndef MUST_H
#define MUST_H

#include <errno.h>
#include <riffle.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Ends the example on an error. Returns whether the call found what it looked for. */
static inline bool must(riffle_status status) {
    if (status < 0) {
        fprintf(stderr, "riffle: %s\n", riffle_status_message(status));
        exit(EXIT_FAILURE);
    }
    return status == RIFFLE_OK;
}

/* What `main` returns at its end: a failure if some of its output could not be written. */
static inline int finish_output(void) {
    if (fflush(stdout) == 0 && !ferror(stdout)) {
        return EXIT_SUCCESS;
    }
    fprintf(stderr, "cannot write the output: %s\n", strerror(errno));
    return EXIT_FAILURE;
}

#endif
