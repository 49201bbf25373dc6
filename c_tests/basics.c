#include "harness.h"
#include "system.h"

static void the_five_operations_work_together(void) {
    riffle_dict *set = MAKE(RIFFLE_SET, 9, 1, 5, 1), *one, *high;
    int64_t key;
    OK(riffle_make_set(7, &one));
    OK(riffle_merge(set, one));
    CHECK(has(one, NULL, 0));
    OK(riffle_split(set, 5, &high));
    HAS(set, 1, 5);
    HAS(high, 7, 9);
    OK(riffle_shift(high, -6));
    OK(riffle_merge(set, high));
    HAS(set, 1, 3, 5);
    OK(riffle_search(set, 4, &key));
    CHECK(key == 3);
    EXPECT(RIFFLE_NOT_FOUND, riffle_search(set, 0, &key));
    CHECK(key == 3);
    OK(riffle_insert(high, 2));
    HAS(high, 2);
    riffle_free(set);
    riffle_free(one);
    riffle_free(high);
}

static void every_kind_spans_the_whole_range(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *dict = MAKE(kind, INT64_MAX, 0, INT64_MIN), *above;
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_shift(dict, 1));
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_shift(dict, -1));
        HAS(dict, INT64_MIN, 0, INT64_MAX);
        OK(riffle_split(dict, INT64_MIN, &above));
        OK(riffle_shift(dict, INT64_MAX));
        OK(riffle_shift(above, INT64_MIN));
        HAS(above, INT64_MIN, -1);
        OK(riffle_merge(dict, above));
        CHECK(len_of(dict) == (kind == RIFFLE_SET || kind == RIFFLE_MAP ? 2 : 3));
        OK(riffle_shift(above, INT64_MIN));
        riffle_free(dict);
        riffle_free(above);
    }
}

static void insert_and_remove_follow_the_kind(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *dict = MAKE(kind, 4, 4, 8);
        EXPECT(kind == RIFFLE_MARKS ? RIFFLE_ERR_KIND : RIFFLE_OK, riffle_insert(dict, 4));
        CHECK(len_of(dict) == ((uint64_t[]){2, 4, 2, 3})[kind]);
        OK(riffle_remove(dict, 4));
        CHECK(len_of(dict) == (kind == RIFFLE_MULTISET ? 3 : 1));
        EXPECT(RIFFLE_NOT_FOUND, riffle_remove(dict, 5));
        riffle_free(dict);
    }
}

static void a_refused_merge_changes_nothing(void) {
    riffle_dict *set = MAKE(RIFFLE_SET, 1), *map = MAKE(RIFFLE_MAP, 2);
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_merge(set, set));
    EXPECT(RIFFLE_ERR_KIND, riffle_merge(set, map));
    HAS(set, 1);
    HAS(map, 2);
    riffle_free(set);
    riffle_free(map);
}

static void unknown_kinds_are_refused(void) {
    riffle_dict *dict = NULL;
    EXPECT(RIFFLE_ERR_KIND, riffle_new(5, &dict));
    EXPECT(RIFFLE_ERR_KIND, riffle_new(-1, &dict));
    EXPECT(RIFFLE_ERR_KIND, riffle_new(256, &dict));
    EXPECT(RIFFLE_ERR_KIND, riffle_from_keys(99, NULL, 0, &dict));
    EXPECT(RIFFLE_ERR_KIND, riffle_from_keys(RIFFLE_MARKS, KEYS(1), &dict));
    CHECK(dict == NULL);
}

static void a_short_buffer_reports_the_size_needed(void) {
    riffle_dict *set = MAKE(RIFFLE_SET, 1, 2, 3);
    int64_t keys[3] = {-1, -1, -1};
    size_t len = 0;
    EXPECT(RIFFLE_ERR_BUFFER, riffle_to_keys(set, keys, 2, &len));
    CHECK(len == 3 && keys[0] == -1);
    EXPECT(RIFFLE_ERR_BUFFER, riffle_to_keys(set, NULL, 0, &len));
    OK(riffle_to_keys(set, keys, SIZE_MAX, &len));
    CHECK(keys[2] == 3);
    riffle_free(set);
}

static void each_status_has_its_own_message(void) {
    for (riffle_status a = RIFFLE_ERR_BUSY - 1; a <= RIFFLE_NOT_FOUND; a++) {
        for (riffle_status b = a + 1; b <= RIFFLE_NOT_FOUND; b++) {
            CHECK(strcmp(riffle_status_message(a), riffle_status_message(b)) != 0);
        }
    }
}

static void the_library_has_the_version_of_the_header(void) {
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", RIFFLE_VERSION / 1000000,
             RIFFLE_VERSION / 1000 % 1000, RIFFLE_VERSION % 1000);
    CHECK(riffle_version() == RIFFLE_VERSION && strcmp(riffle_version_string(), version) == 0);
}

static void *no_block(void *context, size_t size, size_t align) {
    (void)size, (void)align;
    return context;
}

static void no_release(void *context, void *block, size_t size, size_t align) {
    (void)context, (void)block, (void)size, (void)align;
}

static int level_of(const char *name) {
#ifdef __aarch64__
    const char *names[] = {"portable", "neon"};
#else
    const char *names[] = {"portable", "avx2", "avx512"};
#endif
    for (int level = 0; name && level < (int)COUNT(names); level++) {
        if (strcmp(name, names[level]) == 0) {
            return level;
        }
    }
    return 3;
}

static void the_instruction_set_is_the_best_that_is_allowed(void) {
    int best = 0, allowed = level_of(getenv("RIFFLE_ISA"));
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) {
        best = __builtin_cpu_supports("avx512vpopcntdq") ? 2 : 1;
    }
#elif defined(__aarch64__)
    best = 1;
#endif
    CHECK(level_of(riffle_isa()) == (allowed < best ? allowed : best));
    CHECK(set_variable("RIFFLE_ISA", "portable"));
    CHECK(level_of(riffle_isa()) == (allowed < best ? allowed : best));
}

static void the_allocator_is_fixed_once_it_was_used(void) {
    EXPECT(RIFFLE_ERR_NULL, riffle_set_allocator(no_block, NULL, NULL));
    EXPECT(RIFFLE_ERR_BUSY, riffle_set_allocator(no_block, no_release, NULL));
    riffle_trim();
    riffle_free(MAKE(RIFFLE_SET, 1, 2, 3));
}

void run_tests(void) {
    RUN(the_five_operations_work_together);
    RUN(every_kind_spans_the_whole_range);
    RUN(insert_and_remove_follow_the_kind);
    RUN(a_refused_merge_changes_nothing);
    RUN(unknown_kinds_are_refused);
    RUN(a_short_buffer_reports_the_size_needed);
    RUN(each_status_has_its_own_message);
    RUN(the_library_has_the_version_of_the_header);
    RUN(the_instruction_set_is_the_best_that_is_allowed);
    RUN(the_allocator_is_fixed_once_it_was_used);
}
