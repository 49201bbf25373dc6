/* Runs out of real memory, under a cap on the address space. */

#include "harness.h"
#include <pthread.h>
#include <sys/resource.h>

enum { MOST = 4096 };
static pthread_barrier_t full;
static riffle_dict *a, *b;
static uint64_t fingerprints[2];

/* Takes all that malloc has left, as a list. */
static void **hoard(void) {
    void **list = NULL;
    for (size_t size = 1 << 20; size >= 8; size = size > 1024 ? size / 2 : size - 8) {
        for (void **block; (block = malloc(size)) != NULL; list = block) {
            *block = list;
        }
    }
    return list;
}

static void give_back(void **list) {
    while (list) {
        void **next = *list;
        free(list);
        list = next;
    }
}

static void *work_without_memory(void *wait) {
    if (wait) {
        pthread_barrier_wait(&full);
    }
    void **list = hoard();
    riffle_dict *out = NULL;
    int64_t key;
    OK(riffle_search(a, 1 << 30, &key));
    EXPECT(RIFFLE_ERR_NO_MEMORY, riffle_merge(a, b));
    EXPECT(RIFFLE_ERR_NO_MEMORY, riffle_clone(a, &out));
    EXPECT(RIFFLE_ERR_NO_MEMORY, riffle_shift_range(a, 1 << 30, INT64_MAX, -(1 << 29)));
    if (wait) {
        /* This thread has no cache, and cannot get one. A slab has room for the handle. */
        riffle_dict *single;
        OK(riffle_make_set(1, &single));
        riffle_free(single);
    }
    give_back(list);
    return out;
}

static void the_first_call_of_all_survives(void) {
    void **list = hoard();
    riffle_dict *out;
    EXPECT(RIFFLE_ERR_NO_MEMORY, riffle_make_set(1, &out));
    give_back(list);
}

static void a_failure_midway_changes_nothing_on_any_thread(void) {
    pthread_t thread;
    a = make_spread(RIFFLE_SET, 500000, 0, 1 << 20);
    b = make_spread(RIFFLE_SET, 400000, 5, 1 << 20);
    fingerprints[0] = fingerprint(a);
    fingerprints[1] = fingerprint(b);
    CHECK(pthread_barrier_init(&full, NULL, 2) == 0 &&
          pthread_create(&thread, NULL, work_without_memory, &full) == 0);
    CHECK(work_without_memory(NULL) == NULL);
    void **list = hoard();
    pthread_barrier_wait(&full);
    CHECK(pthread_join(thread, NULL) == 0);
    give_back(list);
    CHECK(fingerprint(a) == fingerprints[0] && fingerprint(b) == fingerprints[1]);
}

static void the_library_itself_can_fill_memory_and_recover(void) {
    static riffle_dict *copies[MOST];
    size_t count = 0;
    while (count < MOST && riffle_clone(a, &copies[count]) == RIFFLE_OK) {
        count++;
    }
    CHECK(count > 10 && count < MOST);
    EXPECT(RIFFLE_ERR_NO_MEMORY, riffle_merge(a, b));
    riffle_dict *none = NULL;
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_from_keys(RIFFLE_SET, (int64_t[]){2, 1}, SIZE_MAX, &none));
    EXPECT(RIFFLE_ERR_NO_MEMORY,
           riffle_from_keys(RIFFLE_SET, (int64_t[]){2, 1},
                            (size_t)1 << (sizeof(size_t) == 4 ? 27 : 40), &none));
    while (count > 0) {
        riffle_free(copies[--count]);
    }
    CHECK(fingerprint(a) == fingerprints[0] && fingerprint(b) == fingerprints[1]);
    OK(riffle_merge(a, b));
    CHECK(len_of(a) > 899000);
    riffle_free(a);
    riffle_free(b);
}

void run_tests(void) {
    const struct rlimit cap = {160 << 20, 160 << 20};
    CHECK(setrlimit(RLIMIT_AS, &cap) == 0);
    RUN(the_first_call_of_all_survives);
    RUN(a_failure_midway_changes_nothing_on_any_thread);
    RUN(the_library_itself_can_fill_memory_and_recover);
}
