/* Fails each allocation of each function in turn, once and from then on. */

#include "scenes.h"

static uint64_t state_of(const scene *s) {
    uint64_t state = s->heard + (s->mark != NULL) + (s->cursor != NULL) + (s->interval != NULL) +
                     (s->undo != NULL) + (s->marks[1] != NULL) + (s->intervals[1] != NULL);
    const riffle_dict *dicts[] = {s->a, s->b, s->c, s->out};
    for (size_t i = 0; i < COUNT(dicts); i++) {
        uint32_t summaries = 0;
        riffle_summaries(dicts[i], &summaries);
        state = state * 31 + (dicts[i] ? 1 + fingerprint(dicts[i]) + summaries : 0);
    }
    return state;
}

static long failures[CALLS];

/* Makes a call, which first fails at each of its allocations. */
static riffle_status starve(scene *s, int call, int64_t step, bool persist) {
    uint64_t before = state_of(s);
    for (long index = 0;; index++) {
        fail_allocation(index, persist);
        riffle_status status = play(s, call, step);
        bool failed = allocation_failed();
        fail_allocation(-1, false);
        if (status != RIFFLE_ERR_NO_MEMORY) {
            /* A removal or a batch goes ahead without memory for smaller leaves. Nothing else may.
             */
            CHECK(!failed || steps_of(call) > 1 || s->kind >= RIFFLE_MARKS || call >= BATCHES);
            return status;
        }
        CHECK(failed && state_of(s) == before);
        failures[call]++;
    }
}

static void compare(riffle_kind kind, size_t n, int64_t gap, int call, bool is_summarized) {
    uint64_t results[3];
    /* Without failures, with single ones, and with lasting ones. */
    for (int mode = 0; mode < 3; mode++) {
        scene s;
        set_scene(&s, kind, n, gap);
        if (is_summarized) {
            summarize(&s);
        }
        prepare(&s, call);
        riffle_status status = RIFFLE_OK;
        for (int64_t step = 0; step < steps_of(call) && status == RIFFLE_OK; step++) {
            status = mode == 0 ? play(&s, call, step) : starve(&s, call, step, mode == 2);
        }
        CHECK(status >= 0 || status == RIFFLE_ERR_KIND);
        results[mode] = state_of(&s);
        fail_allocation(0, true);
        OK(riffle_clear(s.c));
        riffle_trim();
        strike_scene(&s);
        CHECK(!allocation_failed() && live_bytes() == 0);
        fail_allocation(-1, false);
        CHECK(results[mode] == results[0]);
    }
}

static void each_failure_changes_nothing_and_freeing_never_allocates(void) {
    for (int call = 0; call < CALLS; call++) {
        FOR_ALL_KINDS(kind) {
            bool is_slow = steps_of(call) > 1 || kind == RIFFLE_INTERVALS;
            compare(kind, 16, 5, call, false);
            compare(kind, is_slow ? 320 : 2400, 1 << 20, call, false);
            compare(kind, is_slow ? 160 : 800, 1 << 20, call, true);
        }
        compare(RIFFLE_SET, steps_of(call) > 1 ? 2000 : 20000, 4, call, call % 2);
        printf("call %d failed %ld times\n", call, failures[call]);
        CHECK(failures[call] > 0);
    }
}

static void queries_never_allocate(void) {
    FOR_ALL_KINDS(kind) {
        scene s;
        bool found[BATCH];
        size_t size;
        set_scene(&s, kind, 2400, 100);
        fail_allocation(0, true);
        CHECK(state_of(&s) != 0);
        OK(riffle_search_many(s.b, s.keys, BATCH, s.keys, found));
        OK(riffle_shift(s.b, 1));
        OK(riffle_memory_usage(s.a, &size));
        EXPECT(RIFFLE_ERR_BUFFER, riffle_to_dot(s.a, NULL, 0, &size));
        EXPECT(s.bytes ? RIFFLE_OK : RIFFLE_ERR_KIND,
               riffle_serialize(s.a, s.bytes, s.size, &size));
        CHECK(!allocation_failed());
        fail_allocation(-1, false);
        strike_scene(&s);
    }
}

/* Whether what was live has peaked at 2.5 times as much at most. */
static bool peak_suits(long inputs) {
    long most = peak_bytes();
    return most > inputs && 2 * most <= 5 * inputs;
}

static void a_merge_peaks_at_two_and_a_half_times_its_inputs(void) {
    const int64_t gaps[] = {16, 1000, 1 << 20, INT64_C(1) << 36};
    for (riffle_kind kind = RIFFLE_SET; kind <= RIFFLE_MAP; kind++) {
        for (size_t index = 0; index < COUNT(gaps); index++) {
            for (int64_t fewer = 1; fewer <= 100; fewer *= 10) {
                for (size_t n = 30000; n < 60000; n += n / 7) {
                    riffle_dict *into = make_spread(kind, n, 0, gaps[index]);
                    riffle_dict *from =
                        make_spread(kind, n / (size_t)fewer, 1, gaps[index] * fewer);
                    long inputs = live_bytes();
                    peak_bytes();
                    OK(riffle_merge(into, from));
                    CHECK(peak_suits(inputs));
                    riffle_free(into);
                    riffle_free(from);
                }
            }
        }
    }
}

static uint64_t add_one(void *context, int64_t key, uint64_t kept, uint64_t other) {
    (void)context, (void)key;
    return kept + other + 1;
}

static void ignore_drop(void *context, int64_t key, uint64_t value) {
    (void)context, (void)key, (void)value;
}

/* Callbacks run last, so each key that meets another is noted until then. */
static void so_does_a_merge_of_maps_in_which_all_keys_meet(void) {
    const int64_t gaps[] = {1, 16, 1000, 1 << 20, INT64_C(1) << 36};
    for (size_t index = 0; index < COUNT(gaps); index++) {
        for (size_t n = 10000; n <= 40000; n += 7500) {
            for (int is_hooked = 0; is_hooked <= 1; is_hooked++) {
                riffle_dict *into = make_spread(RIFFLE_MAP, n, 0, gaps[index]);
                riffle_dict *from = make_spread(RIFFLE_MAP, n, 0, gaps[index]);
                OK(riffle_map_on_drop(into, is_hooked ? ignore_drop : NULL, NULL));
                long inputs = live_bytes();
                peak_bytes();
                OK(is_hooked ? riffle_merge(into, from)
                             : riffle_map_merge(into, from, add_one, NULL));
                CHECK(peak_suits(inputs));
                riffle_free(into);
                riffle_free(from);
            }
        }
    }
}

void run_tests(void) {
    use_hooks();
    RUN(each_failure_changes_nothing_and_freeing_never_allocates);
    RUN(queries_never_allocate);
    RUN(a_merge_peaks_at_two_and_a_half_times_its_inputs);
    RUN(so_does_a_merge_of_maps_in_which_all_keys_meet);
}
