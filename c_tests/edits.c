#include "harness.h"

static void pop_takes_either_end(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *dict = MAKE(kind, 1, 2, 3);
        int64_t key;
        uint64_t value;
        CHECK(riffle_pop_first(dict, &key, NULL) == RIFFLE_OK && key == 1);
        CHECK(riffle_pop_last(dict, &key, &value) == RIFFLE_OK && key == 3);
        CHECK(value == (kind >= RIFFLE_MAP ? 3 : 0));
        OK(riffle_pop_last(dict, NULL, NULL));
        EXPECT(RIFFLE_NOT_FOUND, riffle_pop_first(dict, &key, &value));
        EXPECT(RIFFLE_NOT_FOUND, riffle_pop_last(dict, &key, &value));
        riffle_free(dict);
    }
}

static void split_at_counts_elements(void) {
    FOR_EACH_KIND(kind) {
        for (uint64_t count = 0; count <= 4; count++) {
            riffle_dict *dict = MAKE(kind, INT64_MIN, 2, 3), *above;
            OK(riffle_split_at(dict, count, &above));
            CHECK(len_of(dict) == (count < 3 ? count : 3) && len_of(above) == 3 - len_of(dict));
            riffle_free(dict);
            riffle_free(above);
        }
    }
}

static void ranges_include_both_ends(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *dict = MAKE(kind, 1, 2, 3, 4, 5, 6), *cut = NULL;
        uint64_t removed = 99;
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_remove_range(dict, 3, 2, &removed));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_cut_range(dict, 3, 2, &cut));
        CHECK(removed == 99 && cut == NULL);
        CHECK(riffle_remove_range(dict, 2, 3, &removed) == RIFFLE_OK && removed == 2);
        OK(riffle_cut_range(dict, 4, 5, &cut));
        HAS(dict, 1, 6);
        HAS(cut, 4, 5);
        OK(riffle_remove_range(dict, INT64_MIN, INT64_MAX, NULL));
        CHECK(has(dict, NULL, 0));
        riffle_free(dict);
        riffle_free(cut);
    }
}

static void a_shifted_range_may_pass_and_land_on_others(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *dict = MAKE(kind, 0, 10, 20, 30);
        OK(riffle_shift_range(dict, 10, 20, 3));
        HAS(dict, 0, 13, 23, 30);
        OK(riffle_shift_range(dict, 20, INT64_MAX, -25));
        HAS(dict, -2, 0, 5, 13);
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_shift_range(dict, 0, 5, INT64_MAX));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_shift_range(dict, 5, 0, 1));
        OK(riffle_shift_range(dict, 6, 12, INT64_MAX));
        HAS(dict, -2, 0, 5, 13);
        OK(riffle_shift_range(dict, 5, 5, 8));
        CHECK(len_of(dict) == (kind == RIFFLE_SET || kind == RIFFLE_MAP ? 3 : 4));
        riffle_free(dict);
    }
}

static void splice_is_a_text_edit(void) {
    for (riffle_kind kind = RIFFLE_SET; kind <= RIFFLE_MAP; kind++) {
        riffle_dict *dict = MAKE(kind, 4, 5, 7, 8, 20);
        OK(riffle_splice(dict, 5, 3, 1));
        HAS(dict, 4, 6, 18);
        OK(riffle_splice(dict, 6, 0, 10));
        HAS(dict, 4, 16, 28);
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_splice(dict, 4, 1, INT64_MAX));
        OK(riffle_splice(dict, INT64_MIN, (uint64_t)INT64_MAX + 1, 0));
        HAS(dict, INT64_MIN + 4, INT64_MIN + 16, INT64_MIN + 28);
        OK(riffle_splice(dict, INT64_MIN + 5, UINT64_MAX, 0));
        HAS(dict, INT64_MIN + 4);
        riffle_free(dict);
    }
}

static void many_keys_go_in_at_once(void) {
    riffle_dict *set = MAKE(RIFFLE_SET, 2), *bag = MAKE(RIFFLE_MULTISET, 2),
                *marks = MAKE(RIFFLE_MARKS, 2);
    OK(riffle_insert_many(set, KEYS(3, 2, 1, 3)));
    OK(riffle_insert_many(bag, KEYS(3, 2, 1, 3)));
    OK(riffle_insert_many(set, NULL, 0));
    EXPECT(RIFFLE_ERR_KIND, riffle_insert_many(marks, KEYS(1)));
    HAS(set, 1, 2, 3);
    HAS(bag, 1, 2, 2, 3, 3);
    riffle_free(set);
    riffle_free(bag);
    riffle_free(marks);
}

static void many_dictionaries_merge_all_or_nothing(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *into = MAKE(kind, 5), *a = MAKE(kind, 1, 9), *b = MAKE(kind, 7),
                    *odd = MAKE(kind ^ 1, 3);
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_merge_many(into, (riffle_dict *[]){a, b, a}, 3));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_merge_many(into, (riffle_dict *[]){a, into}, 2));
        EXPECT(RIFFLE_ERR_KIND, riffle_merge_many(into, (riffle_dict *[]){a, odd}, 2));
        EXPECT(RIFFLE_ERR_NULL, riffle_merge_many(into, (riffle_dict *[]){a, NULL}, 2));
        OK(riffle_merge_many(into, NULL, 0));
        HAS(a, 1, 9);
        OK(riffle_merge_many(into, (riffle_dict *[]){a, b}, 2));
        HAS(into, 1, 5, 7, 9);
        CHECK(has(a, NULL, 0) && has(b, NULL, 0));
        riffle_free(into);
        riffle_free(a);
        riffle_free(b);
        riffle_free(odd);
    }
}

static void hundreds_of_sets_merge_as_they_do_one_by_one(void) {
    enum { N = 600 };
    for (int64_t gap = 3; gap < 100000; gap *= 13) {
        riffle_dict *sets[N], *copy, *at_once = make(RIFFLE_SET, NULL, 0),
                                     *in_turn = make(RIFFLE_SET, NULL, 0);
        uint64_t state = 1;
        for (size_t i = 0; i < N; i++) {
            size_t len = (size_t)(next_random(&state) % (i % 50 == 0 ? 5000 : 60));
            sets[i] = make_spread(RIFFLE_SET, len, (int64_t)(next_random(&state) % 300000), gap);
            OK(riffle_clone(sets[i], &copy));
            OK(riffle_merge(in_turn, copy));
            riffle_free(copy);
        }
        OK(riffle_merge_many(at_once, sets, N));
        CHECK(fingerprint(at_once) == fingerprint(in_turn));
        for (size_t i = 0; i < N; i++) {
            riffle_free(sets[i]);
        }
        riffle_free(at_once);
        riffle_free(in_turn);
    }
}

static void a_clone_is_independent(void) {
    FOR_EACH_KIND(kind) {
        riffle_dict *dict = make_spread(kind, 3000, 0, 100), *copy = NULL;
        uint64_t before = fingerprint(dict);
        EXPECT(kind == RIFFLE_MARKS ? RIFFLE_ERR_KIND : RIFFLE_OK, riffle_clone(dict, &copy));
        OK(riffle_clear(dict));
        CHECK(has(dict, NULL, 0) && (kind == RIFFLE_MARKS || fingerprint(copy) == before));
        riffle_free(dict);
        riffle_free(copy);
    }
}

void run_tests(void) {
    RUN(pop_takes_either_end);
    RUN(split_at_counts_elements);
    RUN(ranges_include_both_ends);
    RUN(a_shifted_range_may_pass_and_land_on_others);
    RUN(splice_is_a_text_edit);
    RUN(many_keys_go_in_at_once);
    RUN(many_dictionaries_merge_all_or_nothing);
    RUN(hundreds_of_sets_merge_as_they_do_one_by_one);
    RUN(a_clone_is_independent);
}
