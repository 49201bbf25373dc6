#include "harness.h"

static void copies_come_and_go_in_bulk(void) {
    riffle_dict *bag, *above, *set = MAKE(RIFFLE_SET, 1);
    uint64_t removed;
    OK(riffle_multiset_from_counts((int64_t[]){7, 3, 7, 9}, (uint64_t[]){1, 2, 2, 0}, 4, &bag));
    HAS(bag, 3, 3, 7, 7, 7);
    OK(riffle_multiset_add(bag, 5, 2));
    OK(riffle_multiset_add(bag, 6, 0));
    CHECK(riffle_multiset_remove(bag, 3, 9, &removed) == RIFFLE_OK && removed == 2);
    CHECK(riffle_multiset_remove(bag, 4, 1, &removed) == RIFFLE_OK && removed == 0);
    OK(riffle_multiset_remove(bag, 5, 1, NULL));
    OK(riffle_split_at(bag, 2, &above));
    HAS(bag, 5, 7);
    HAS(above, 7, 7);
    EXPECT(RIFFLE_ERR_KIND, riffle_multiset_add(set, 1, 1));
    EXPECT(RIFFLE_ERR_KIND, riffle_multiset_remove(set, 1, 1, NULL));
    riffle_free(bag);
    riffle_free(above);
    riffle_free(set);
}

static void a_total_past_64_bits_is_refused(void) {
    riffle_dict *full = MAKE(RIFFLE_MULTISET, 1), *one = MAKE(RIFFLE_MULTISET, 2), *none = NULL;
    size_t len;
    OK(riffle_multiset_add(full, 1, UINT64_MAX - 1));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_insert(full, 3));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_insert_many(full, KEYS(3)));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_multiset_add(full, 1, 1));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_merge(full, one));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_merge_many(one, &full, 1));
    EXPECT(RIFFLE_ERR_OVERFLOW,
           riffle_multiset_from_counts((int64_t[]){1, 2}, (uint64_t[]){UINT64_MAX, 1}, 2, &none));
#if SIZE_MAX == UINT64_MAX
    EXPECT(RIFFLE_ERR_BUFFER, riffle_to_keys(full, (int64_t[1]){0}, 1, &len));
    CHECK(len == SIZE_MAX);
#else
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_to_keys(full, (int64_t[1]){0}, 1, &len));
#endif
    CHECK(len_of(full) == UINT64_MAX && none == NULL);
    HAS(one, 2);
    riffle_free(full);
    riffle_free(one);
}

void run_tests(void) {
    RUN(copies_come_and_go_in_bulk);
    RUN(a_total_past_64_bits_is_refused);
}
