#include "harness.h"
#include "system.h"

enum { THREADS = 4 };

static void run_on_threads(void *(*work)(void *), riffle_dict **dicts, size_t count) {
    pthread_t threads[THREADS];
    for (size_t i = 0; i < count; i++) {
        CHECK(pthread_create(&threads[i], NULL, work, dicts[i]) == 0);
    }
    for (size_t i = 0; i < count; i++) {
        CHECK(pthread_join(threads[i], NULL) == 0);
    }
}

static uint64_t expected;

static void *read_all(void *dict) {
    for (int round = 0; round < 10; round++) {
        riffle_cursor *cursor;
        int64_t key, found;
        CHECK(fingerprint(dict) == expected);
        OK(riffle_cursor_new(dict, &cursor));
        while (riffle_cursor_next(cursor, dict, &key, NULL) == RIFFLE_OK) {
            CHECK(riffle_search(dict, key, &found) == RIFFLE_OK && found == key);
        }
        riffle_cursor_free(cursor);
    }
    return NULL;
}

static void many_threads_read_one_dictionary(void) {
    FOR_ALL_KINDS(kind) {
        riffle_dict *dict = make_spread(kind, 5000, 0, 1000);
        expected = fingerprint(dict);
        run_on_threads(read_all, (riffle_dict *[]){dict, dict, dict, dict}, THREADS);
        riffle_free(dict);
    }
}

/* Changes a dictionary in many ways that end where they began. */
static void *churn(void *dict) {
    uint64_t state = fingerprint(dict), before = state;
    for (int round = 0; round < 3000; round++) {
        riffle_dict *high;
        riffle_mark *mark;
        int64_t key;
        OK(riffle_select(dict, next_random(&state) % len_of(dict), &key));
        OK(riffle_split(dict, key, &high));
        OK(riffle_shift(high, 77));
        OK(riffle_merge(dict, high));
        riffle_free(high);
        if (riffle_mark_add(dict, key + 1, 0, RIFFLE_GRAVITY_LEFT, &mark) == RIFFLE_OK) {
            CHECK(riffle_mark_find(mark, &high, NULL) == RIFFLE_OK && high == dict);
            riffle_mark_free(mark);
        }
        OK(riffle_splice(dict, key + 1, 77, 0));
    }
    CHECK(fingerprint(dict) == before);
    return NULL;
}

static void the_halves_of_a_split_change_on_two_threads(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *halves[] = {make_spread(kind, 20000, 0, 1000), NULL};
        uint64_t before = fingerprint(halves[0]);
        OK(riffle_split_at(halves[0], 9999, &halves[1]));
        run_on_threads(churn, halves, 2);
        OK(riffle_merge(halves[0], halves[1]));
        CHECK(fingerprint(halves[0]) == before);
        riffle_free(halves[0]);
        riffle_free(halves[1]);
    }
}

static void *churn_and_free(void *dict) {
    churn(dict);
    riffle_free(dict);
    return NULL;
}

static void a_thread_that_exits_leaves_nothing_behind(void) {
    size_t early = 0;
    for (int round = 0; round < (has_hooks() ? 2 : 40); round++) {
        riffle_dict *dict = make_spread(RIFFLE_SET, 20000, 0, 1 << 20);
        run_on_threads(churn_and_free, &dict, 1);
        riffle_trim();
        early = round == 1 ? bytes_in_use() : early;
    }
    CHECK(bytes_in_use() <= early + 100000);
}

static riffle_dict *passed;

static void *only_free(void *own) {
    /* A thread that has allocated has a cache, where blocks could pile up. */
    OK(riffle_insert(own, -1));
    OK(riffle_remove_range(own, 0, INT64_MAX, NULL));
    riffle_free(own);
    while (meet(), passed) {
        riffle_free(passed);
        meet();
    }
    return NULL;
}

static void memory_does_not_pile_up_in_a_thread_that_only_frees(void) {
    pthread_t thread;
    size_t before = bytes_in_use();
    CHECK(pthread_create(&thread, NULL, only_free, make_spread(RIFFLE_SET, 1000, 0, 1 << 20)) == 0);
    for (int round = 0; round < (has_hooks() ? 3 : 100); round++) {
        passed = make_spread(RIFFLE_SET, 50000, 0, 1 << 20);
        meet();
        meet();
    }
    CHECK(bytes_in_use() <= before + 200000);
    passed = NULL;
    meet();
    CHECK(pthread_join(thread, NULL) == 0);
}

void run_tests(void) {
    RUN(many_threads_read_one_dictionary);
    RUN(the_halves_of_a_split_change_on_two_threads);
    RUN(a_thread_that_exits_leaves_nothing_behind);
    RUN(memory_does_not_pile_up_in_a_thread_that_only_frees);
}
