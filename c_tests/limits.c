/* Every call on the deepest trees, on a stack of 128 KiB. */

#include "scenes.h"
#include <pthread.h>

/* Clusters ever further apart, so that leaves of every rank stack up above the first. */
static riffle_dict *make_deep(riffle_kind kind, int64_t offset) {
    riffle_dict *dict = make_spread(kind, 40000, offset, 1);
    for (int bit = 17; bit < 62; bit++) {
        for (int64_t i = 0; i < 3; i++) {
            riffle_dict *cluster = make_spread(
                kind, 300, ((int64_t)1 << bit) + (i << (bit - 2)) + offset, 1 << bit / 8);
            OK(riffle_merge(dict, cluster));
            riffle_free(cluster);
        }
    }
    return dict;
}

static void *play_all(void *unused) {
    static scene s;
    FOR_EACH_KIND(kind) {
        for (int call = 0; call < CALLS; call += has_hooks() ? 9 : 1) {
            size_t size;
            set_scene(&s, kind, 800, 2);
            riffle_dict *deep[] = {make_deep(kind, 0), make_deep(kind, 150)};
            OK(riffle_merge(s.a, deep[0]));
            OK(riffle_merge(s.b, deep[1]));
            if (call % 2) {
                summarize(&s);
            }
            prepare(&s, call);
            riffle_status status = play(&s, call, 0);
            CHECK(status >= 0 || status == RIFFLE_ERR_KIND);
            EXPECT(RIFFLE_ERR_BUFFER, riffle_to_dot(s.a, NULL, 0, &size));
            fingerprint(s.a);
            riffle_free(deep[0]);
            riffle_free(deep[1]);
            strike_scene(&s);
        }
    }
    return unused;
}

static void a_small_stack_is_enough(void) {
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0 &&
          pthread_attr_setstacksize(&attributes, 128 << 10) == 0);
    CHECK(pthread_create(&thread, &attributes, play_all, NULL) == 0 &&
          pthread_join(thread, NULL) == 0);
}

void run_tests(void) { RUN(a_small_stack_is_enough); }
