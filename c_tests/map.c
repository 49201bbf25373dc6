#include "harness.h"

static uint64_t value_of(const riffle_dict *map, int64_t key) {
    uint64_t value;
    OK(riffle_map_get(map, key, &value));
    return value;
}

static uint64_t append_digit(void *calls, int64_t key, uint64_t kept, uint64_t other) {
    (void)key;
    ++*(int *)calls;
    return 10 * kept + other;
}

static void values_stay_with_their_keys(void) {
    riffle_dict *map = MAKE(RIFFLE_MAP, 10, 20), *set = MAKE(RIFFLE_SET, 1);
    int64_t key;
    uint64_t value;
    OK(riffle_map_put(map, 20, UINT64_MAX));
    OK(riffle_insert(map, 10));
    OK(riffle_insert(map, 30));
    OK(riffle_shift(map, 1));
    CHECK(value_of(map, 11) == 1 && value_of(map, 21) == UINT64_MAX && value_of(map, 31) == 0);
    CHECK(riffle_map_search(map, 20, &key, &value) == RIFFLE_OK && key == 11 && value == 1);
    EXPECT(RIFFLE_NOT_FOUND, riffle_map_search(map, 10, &key, NULL));
    CHECK(riffle_map_take(map, 21, &value) == RIFFLE_OK && value == UINT64_MAX);
    EXPECT(RIFFLE_NOT_FOUND, riffle_map_take(map, 21, &value));
    EXPECT(RIFFLE_NOT_FOUND, riffle_map_get(map, 21, &value));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_put(set, 1, 1));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_get(set, 1, &value));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_take(set, 1, &value));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_search(set, 1, &key, &value));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_on_drop(set, NULL, NULL));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_merge(map, set, append_digit, NULL));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_merge_many(set, &map, 1, append_digit, NULL));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_map_merge(map, map, append_digit, NULL));
    riffle_free(map);
    riffle_free(set);
}

static void equal_keys_combine_in_order(void) {
    const int64_t keys[] = {5, 1, 5, 5};
    const uint64_t values[] = {1, 2, 3, 4};
    riffle_dict *map, *last,
        *others[] = {MAKE(RIFFLE_MAP, 0, 5), MAKE(RIFFLE_MAP, 5), MAKE(RIFFLE_MAP, 0, 1, 5)};
    int calls = 0;
    OK(riffle_map_from_pairs(keys, values, 4, NULL, NULL, &last));
    OK(riffle_map_from_pairs(keys, values, 4, append_digit, &calls, &map));
    CHECK(value_of(last, 5) == 4 && value_of(map, 5) == 134 && calls == 2);
    OK(riffle_map_merge_many(map, others, 3, append_digit, &calls));
    CHECK(value_of(map, 5) == 134213 && value_of(map, 0) == 11 && value_of(map, 1) == 22);
    OK(riffle_map_put(others[0], 5, 9));
    OK(riffle_merge(last, others[0]));
    OK(riffle_map_merge(last, map, append_digit, &calls));
    CHECK(value_of(last, 5) == 40 + 134213);
    for (size_t i = 0; i < COUNT(others); i++) {
        riffle_free(others[i]);
    }
    riffle_free(map);
    riffle_free(last);
}

static void free_value(void *count, int64_t key, uint64_t value) {
    (void)key;
    --*(long *)count;
    free((void *)(uintptr_t)value);
}

static void put_pointers(riffle_dict *map, long *count, int64_t from, int64_t to) {
    for (int64_t key = from; key < to; key++, ++*count) {
        OK(riffle_map_put(map, key, (uintptr_t)malloc(1)));
    }
}

static void the_drop_hook_hears_of_each_pointer_once(void) {
    riffle_dict *map = make(RIFFLE_MAP, NULL, 0), *high, *copy;
    long count = 0;
    uint64_t value;
    OK(riffle_map_on_drop(map, free_value, &count));
    put_pointers(map, &count, 0, 2000);
    put_pointers(map, &count, 100, 200);
    OK(riffle_map_put(map, 7, value_of(map, 7)));
    OK(riffle_insert_many(map, KEYS(8, 9)));
    OK(riffle_remove(map, 0));
    OK(riffle_remove_range(map, 10, 400, NULL));
    OK(riffle_splice(map, 500, 20, 0));
    OK(riffle_shift_range(map, 600, 700, 50));
    OK(riffle_clone(map, &copy));
    riffle_free(copy);
    OK(riffle_split(map, 1500, &high));
    OK(riffle_remove(high, 1600));
    OK(riffle_shift(high, -300));
    OK(riffle_merge(map, high));
    CHECK(count == (long)len_of(map));

    OK(riffle_pop_first(map, NULL, &value));
    free_value(&count, 0, value);
    OK(riffle_map_take(map, 1000, &value));
    free_value(&count, 0, value);
    put_pointers(high, &count, 0, 10);
    OK(riffle_clear(high));
    CHECK(count == (long)len_of(map));
    riffle_free(map);
    riffle_free(high);
    CHECK(count == 0);
}

static void note_value(void *heard, int64_t key, uint64_t value) {
    *(uint64_t *)heard = *(uint64_t *)heard * 1000 + (uint64_t)key * 10 + value;
}

/* Every choice of which of four maps have a hook. */
static void merging_many_tells_the_hooks_that_separate_merges_do(void) {
    for (int hooked = 0; hooked < 16; hooked++) {
        uint64_t heard[2][4] = {{0}};
        for (int at_once = 0; at_once < 2; at_once++) {
            riffle_dict *maps[4];
            for (int i = 0; i < 4; i++) {
                OK(riffle_new(RIFFLE_MAP, &maps[i]));
                OK(riffle_map_put(maps[i], 7, (uint64_t)i + 1));
                OK(riffle_map_put(maps[i], i < 2 ? i : 9, (uint64_t)i + 1));
                OK(riffle_map_on_drop(maps[i], hooked >> i & 1 ? note_value : NULL,
                                      &heard[at_once][i]));
            }
            for (int i = 1; i < 4 && !at_once; i++) {
                OK(riffle_merge(maps[0], maps[i]));
            }
            OK(riffle_merge_many(maps[0], maps + 1, 3));
            CHECK(value_of(maps[0], 7) == 1 && value_of(maps[0], 9) == 3);
            OK(riffle_map_on_drop(maps[0], NULL, NULL));
            for (int i = 0; i < 4; i++) {
                riffle_free(maps[i]);
            }
        }
        CHECK(memcmp(heard[0], heard[1], sizeof heard[0]) == 0);
        CHECK(hooked != 12 || (heard[1][2] == 73 && heard[1][3] == 74094));
    }
}

static uint64_t meddle(void *context, int64_t key, uint64_t kept, uint64_t other) {
    riffle_dict **maps = context;
    EXPECT(RIFFLE_ERR_BUSY, riffle_map_get(maps[0], key, &kept));
    EXPECT(RIFFLE_ERR_BUSY, riffle_insert(maps[1], key));
    riffle_free(maps[0]);
    OK(riffle_map_put(maps[2], key, other));
    return kept;
}

static void a_shift_combines_the_keys_that_it_lands_on(void) {
    riffle_dict *map = MAKE(RIFFLE_MAP, 10, 20, 30, 40, 45), *set = MAKE(RIFFLE_SET, 1);
    int calls = 0;
    OK(riffle_map_shift_range(map, 30, INT64_MAX, -20, append_digit, &calls));
    HAS(map, 10, 20, 25);
    CHECK(value_of(map, 10) == 13 && value_of(map, 20) == 24 && value_of(map, 25) == 5);
    OK(riffle_map_shift_range(map, 0, 20, 5, append_digit, &calls));
    CHECK(value_of(map, 15) == 13 && value_of(map, 25) == 50 + 24 && calls == 3);
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_map_shift_range(map, 0, 20, INT64_MAX, append_digit, NULL));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_map_shift_range(map, 1, 0, 1, append_digit, NULL));
    EXPECT(RIFFLE_ERR_NULL, riffle_map_shift_range(map, 0, 20, 10, NULL, NULL));
    EXPECT(RIFFLE_ERR_KIND, riffle_map_shift_range(set, 0, 1, 1, append_digit, NULL));
    HAS(map, 15, 25);
    riffle_free(map);
    riffle_free(set);
}

static void get_or_put_keeps_the_value_that_is_there(void) {
    riffle_dict *map = MAKE(RIFFLE_MAP, 10), *set = MAKE(RIFFLE_SET, 1);
    uint64_t held;
    bool added;
    CHECK(riffle_map_get_or_put(map, 10, 7, &held, &added) == RIFFLE_OK && held == 1 && !added);
    CHECK(riffle_map_get_or_put(map, 5, 7, &held, &added) == RIFFLE_OK && held == 7 && added);
    OK(riffle_map_get_or_put(map, 5, 8, NULL, NULL));
    CHECK(value_of(map, 5) == 7 && value_of(map, 10) == 1);
    EXPECT(RIFFLE_ERR_KIND, riffle_map_get_or_put(set, 1, 1, &held, &added));
    EXPECT(RIFFLE_ERR_NULL, riffle_map_get_or_put(NULL, 1, 1, &held, &added));
    riffle_free(map);
    riffle_free(set);
}

static void a_callback_may_use_only_other_dictionaries(void) {
    riffle_dict *maps[] = {MAKE(RIFFLE_MAP, 1, 2), MAKE(RIFFLE_MAP, 2, 3),
                           make(RIFFLE_MAP, NULL, 0)};
    OK(riffle_map_merge(maps[0], maps[1], meddle, maps));
    HAS(maps[0], 1, 2, 3);
    HAS(maps[2], 2);
    for (size_t i = 0; i < COUNT(maps); i++) {
        riffle_free(maps[i]);
    }
}

static void a_new_value_leaves_the_revision_of_the_keys(void) {
    riffle_dict *map = MAKE(RIFFLE_MAP, 1, 2);
    const uint64_t *live;
    uint64_t revision, keys[3];
    OK(riffle_watch(map, &live, &keys[0]));
    OK(riffle_revision(map, &revision));
    CHECK(*live == revision);
    OK(riffle_map_put(map, 1, 7));
    OK(riffle_map_get_or_put(map, 2, 7, NULL, NULL));
    OK(riffle_watch(map, NULL, &keys[1]));
    CHECK(*live != revision && keys[1] == keys[0]);
    OK(riffle_map_put(map, 3, 7));
    OK(riffle_watch(map, NULL, &keys[1]));
    OK(riffle_map_get_or_put(map, 4, 7, NULL, NULL));
    OK(riffle_watch(map, NULL, &keys[2]));
    CHECK(keys[1] != keys[0] && keys[2] != keys[1] && keys[2] != keys[0]);
    riffle_free(map);
}

void run_tests(void) {
    RUN(values_stay_with_their_keys);
    RUN(equal_keys_combine_in_order);
    RUN(a_shift_combines_the_keys_that_it_lands_on);
    RUN(get_or_put_keeps_the_value_that_is_there);
    RUN(the_drop_hook_hears_of_each_pointer_once);
    RUN(merging_many_tells_the_hooks_that_separate_merges_do);
    RUN(a_callback_may_use_only_other_dictionaries);
    RUN(a_new_value_leaves_the_revision_of_the_keys);
}
