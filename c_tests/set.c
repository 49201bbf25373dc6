#include "harness.h"

typedef riffle_status (*operation)(riffle_dict *, const riffle_dict *);

static void expect_result(operation apply, const int64_t *keys, size_t n) {
    riffle_dict *a = MAKE(RIFFLE_SET, 1, 2, 3), *b = MAKE(RIFFLE_SET, 2, 3, 4),
                *map = MAKE(RIFFLE_MAP, 2);
    EXPECT(RIFFLE_ERR_KIND, apply(a, map));
    EXPECT(RIFFLE_ERR_KIND, apply(map, a));
    OK(apply(a, b));
    CHECK(has(a, keys, n));
    HAS(b, 2, 3, 4);
    OK(apply(b, b));
    CHECK(len_of(b) == (apply == riffle_set_intersect ? 3 : 0));
    riffle_free(a);
    riffle_free(b);
    riffle_free(map);
}

static void the_algebra_changes_only_its_first_set(void) {
    expect_result(riffle_set_intersect, KEYS(2, 3));
    expect_result(riffle_set_subtract, KEYS(1));
    expect_result(riffle_set_symmetric_difference, KEYS(1, 4));
}

static void sets_compare_by_contents_not_by_shape(void) {
    riffle_dict *a = make_spread(RIFFLE_SET, 9000, 0, 7), *b = make(RIFFLE_SET, NULL, 0),
                *map = MAKE(RIFFLE_MAP, 2);
    int64_t key;
    bool holds;
    for (uint64_t i = 0; i < 9000; i++) {
        OK(riffle_select(a, i * 7 % 9000, &key));
        OK(riffle_insert(b, key));
    }
    CHECK(riffle_set_equals(a, b, &holds) == RIFFLE_OK && holds);
    OK(riffle_remove(b, 7 * 4000));
    CHECK(riffle_set_equals(a, b, &holds) == RIFFLE_OK && !holds);
    CHECK(riffle_set_is_subset(b, a, &holds) == RIFFLE_OK && holds);
    OK(riffle_insert(b, 7 * 4000 + 1));
    CHECK(riffle_set_is_subset(b, a, &holds) == RIFFLE_OK && !holds);
    EXPECT(RIFFLE_ERR_KIND, riffle_set_equals(a, map, &holds));
    EXPECT(RIFFLE_ERR_KIND, riffle_set_is_subset(map, a, &holds));
    riffle_free(a);
    riffle_free(b);
    riffle_free(map);
}

void run_tests(void) {
    RUN(the_algebra_changes_only_its_first_set);
    RUN(sets_compare_by_contents_not_by_shape);
}
