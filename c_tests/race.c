/* A race on purpose, which `make tsan` must report: two threads shift one dictionary. All that they
 * both touch is within the library. */

#include "harness.h"
#include <pthread.h>

static int has_shifted;

static void *shift(void *dict) {
    OK(riffle_shift(dict, 1));
    __atomic_store_n(&has_shifted, 1, __ATOMIC_RELAXED);
    return NULL;
}

void run_tests(void) {
    pthread_t thread;
    riffle_dict *dict = MAKE(RIFFLE_SET, 1);
    CHECK(pthread_create(&thread, NULL, shift, dict) == 0);
    /* A relaxed flag keeps the two apart in time, and orders nothing. */
    while (!__atomic_load_n(&has_shifted, __ATOMIC_RELAXED)) {
    }
    shift(dict);
    CHECK(pthread_join(thread, NULL) == 0);
    riffle_free(dict);
}
