/* Sums and filtered searches. Each test runs without summaries, and then with them. */

#include "harness.h"

static bool is_summarized;

static riffle_dict *prepared(riffle_dict *dict) {
    riffle_kind kind;
    uint32_t of_values = RIFFLE_SUM_VALUES | RIFFLE_MAX_VALUE | RIFFLE_VALUE_BITS;
    OK(riffle_kind_of(dict, &kind));
    if (is_summarized) {
        OK(riffle_summarize(dict, RIFFLE_SUM_KEYS | (kind < RIFFLE_MAP ? 0 : of_values)));
    }
    return dict;
}

static bool keys_add_up_to(const riffle_dict *dict, uint64_t index, uint64_t count, int64_t high,
                           uint64_t low) {
    riffle_sum sum;
    OK(riffle_validate(dict));
    OK(riffle_sum_keys(dict, index, count, &sum));
    return sum.high == high && sum.low == low;
}

/* The keys 0, 10, 20 and so on. Where there are values, they count up from 1. */
static riffle_dict *make_tens(riffle_kind kind) {
    int64_t keys[1000];
    for (size_t i = 0; i < COUNT(keys); i++) {
        keys[i] = 10 * (int64_t)i;
    }
    return prepared(make(kind, keys, COUNT(keys)));
}

static void sums_of_keys_follow_splits_shifts_and_merges(void) {
    FOR_ALL_KINDS(kind) {
        riffle_dict *dict = make_tens(kind), *above;
        CHECK(keys_add_up_to(dict, 0, UINT64_MAX, 0, 4995000));
        CHECK(keys_add_up_to(dict, 998, 5, 0, 19970) && keys_add_up_to(dict, 1000, 5, 0, 0));
        OK(riffle_split(dict, 4999, &above));
        OK(riffle_shift(above, -4995));
        OK(riffle_merge(dict, above));
        CHECK(keys_add_up_to(dict, 1, 3, 0, 5 + 10 + 15));
        CHECK(keys_add_up_to(dict, 0, 1000, 0, 4995000 - 500 * 4995));
        OK(riffle_shift(dict, INT64_MIN));
        CHECK(keys_add_up_to(dict, 0, 1000, -500, 4995000 - 500 * 4995));
        riffle_free(dict);
        riffle_free(above);
        free_marks();
    }
}

static void each_copy_counts(void) {
    riffle_dict *bag = prepared(make(RIFFLE_MULTISET, NULL, 0));
    int64_t keys[3];
    uint64_t counts[3], had;
    size_t len;
    OK(riffle_multiset_set_count(bag, INT64_C(1) << 62, UINT64_C(1) << 62, &had));
    CHECK(had == 0 && keys_add_up_to(bag, 0, UINT64_MAX, INT64_C(1) << 60, 0));
    OK(riffle_multiset_set_count(bag, -3, 5, NULL));
    OK(riffle_multiset_set_count(bag, -3, 2, &had));
    CHECK(had == 5 && keys_add_up_to(bag, 0, 2, -1, (uint64_t)-6));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_multiset_set_count(bag, 0, UINT64_MAX, NULL));
    OK(riffle_multiset_read_counts(bag, INT64_MIN, keys, counts, 3, &len));
    CHECK(len == 2 && keys[0] == -3 && counts[0] == 2 && counts[1] == UINT64_C(1) << 62);
    OK(riffle_multiset_set_count(bag, INT64_C(1) << 62, 0, NULL));
    HAS(bag, -3, -3);
    riffle_free(bag);
}

static void values_are_summed_and_searched(void) {
    for (riffle_kind kind = RIFFLE_MAP; kind <= RIFFLE_INTERVALS; kind++) {
        riffle_dict *dict = make_tens(kind);
        riffle_sum sum;
        uint64_t index, word;
        int64_t key;
        OK(riffle_sum_values(dict, 5, 995, &sum));
        CHECK(sum.low == 5049 && sum.high == 0);
        OK(riffle_max_value(dict, 5, 995, &word));
        CHECK(word == 100);
        EXPECT(RIFFLE_NOT_FOUND, riffle_max_value(dict, 1, 9, &word));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_sum_values(dict, 9, 1, &sum));
        OK(riffle_seek_sum(dict, 5050, &index, &key, &word));
        CHECK(index == 100 && key == 1000 && word == 5050);
        EXPECT(RIFFLE_NOT_FOUND, riffle_seek_sum(dict, 500500, NULL, NULL, NULL));
        OK(riffle_find_at_least(dict, 3, false, 700, &index, &key, &word));
        CHECK(index == 699 && key == 6990 && word == 700);
        EXPECT(RIFFLE_NOT_FOUND, riffle_find_at_least(dict, 698, true, 700, NULL, NULL, NULL));
        OK(riffle_find_bits(dict, UINT64_MAX, true, 16, &index, NULL, &word));
        CHECK(index == 990 && word == 991);
        EXPECT(RIFFLE_NOT_FOUND, riffle_find_bits(dict, 0, false, 1024, NULL, NULL, NULL));
        riffle_free(dict);
        free_marks();
    }
}

static void a_handle_changes_the_summaries_of_its_dictionary(void) {
    riffle_dict *marks = make_tens(RIFFLE_MARKS), *text = make_tens(RIFFLE_INTERVALS);
    const uint64_t top = UINT64_C(1) << 63;
    riffle_mark *mark, *listed[3];
    riffle_interval *interval, *met[3];
    riffle_sum sum;
    size_t len;
    for (uint64_t index = 300; index <= 900; index += 300) {
        OK(riffle_marks_select(marks, index, &mark, NULL));
        OK(riffle_mark_set_value(mark, top));
        OK(riffle_intervals_select(text, index, &interval, NULL, NULL));
        OK(riffle_interval_set_value(interval, top));
    }
    OK(riffle_sum_values(marks, INT64_MIN, INT64_MAX, &sum));
    CHECK(sum.high == 1 && sum.low == top + 500500 - 1803);
    EXPECT(RIFFLE_ERR_BUFFER,
           riffle_marks_list_bits(marks, 0, 9999, top, listed, NULL, NULL, 2, &len));
    CHECK(len == 3);
    OK(riffle_marks_list_bits(marks, 3001, 9999, top, listed, NULL, NULL, 3, &len));
    CHECK(len == 2 && listed[1] == mark);
    OK(riffle_intervals_overlap_bits(text, 9002, 9999, top, met, NULL, NULL, NULL, 3, &len));
    CHECK(len == 1 && met[0] == interval);
    OK(riffle_validate(marks));
    OK(riffle_validate(text));
    riffle_free(marks);
    riffle_free(text);
    free_marks();
}

static uint32_t summaries_of(const riffle_dict *dict) {
    uint32_t summaries;
    OK(riffle_validate(dict));
    OK(riffle_summaries(dict, &summaries));
    return summaries;
}

static void parts_clones_and_merges_keep_summaries_and_bytes_do_not(void) {
    riffle_dict *map = make_spread(RIFFLE_MAP, 900, 0, 7),
                *other = make_spread(RIFFLE_MAP, 900, 3, 9);
    riffle_dict *part, *clone, *loaded;
    static uint8_t bytes[1 << 16];
    size_t len;
    OK(riffle_summarize(map, RIFFLE_SUM_KEYS));
    OK(riffle_summarize(map, 0));
    OK(riffle_summarize(other, RIFFLE_MAX_VALUE));
    OK(riffle_split(map, 3000, &part));
    OK(riffle_clone(map, &clone));
    CHECK(summaries_of(part) == RIFFLE_SUM_KEYS && summaries_of(clone) == RIFFLE_SUM_KEYS);
    OK(riffle_merge(map, other));
    CHECK(summaries_of(map) == (RIFFLE_SUM_KEYS | RIFFLE_MAX_VALUE));
    OK(riffle_serialize(map, bytes, sizeof bytes, &len));
    OK(riffle_deserialize(bytes, len, &loaded));
    CHECK(summaries_of(loaded) == 0 && fingerprint(loaded) == fingerprint(map));
    riffle_dict *all[] = {map, other, part, clone, loaded};
    for (size_t i = 0; i < COUNT(all); i++) {
        riffle_free(all[i]);
    }
}

static void kinds_without_values_refuse_their_summaries(void) {
    for (riffle_kind kind = RIFFLE_SET; kind <= RIFFLE_MULTISET; kind++) {
        riffle_dict *dict = MAKE(kind, 1);
        riffle_sum sum;
        EXPECT(RIFFLE_ERR_KIND, riffle_summarize(dict, RIFFLE_SUM_KEYS | RIFFLE_VALUE_BITS));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_summarize(dict, 16));
        EXPECT(RIFFLE_ERR_KIND, riffle_sum_values(dict, 0, 9, &sum));
        EXPECT(RIFFLE_ERR_KIND, riffle_max_value(dict, 0, 9, &sum.low));
        EXPECT(RIFFLE_ERR_KIND, riffle_seek_sum(dict, 0, NULL, NULL, NULL));
        EXPECT(RIFFLE_ERR_KIND, riffle_find_at_least(dict, 0, false, 0, NULL, NULL, NULL));
        EXPECT(RIFFLE_ERR_KIND, riffle_find_bits(dict, 0, false, 1, NULL, NULL, NULL));
        CHECK(summaries_of(dict) == 0);
        riffle_free(dict);
    }
}

static void one_key_brings_its_summaries_to_a_large_map_that_has_the_key(void) {
    for (uint32_t own = 0; own < 16; own++) {
        for (int is_target = 0; is_target < 2; is_target++) {
            riffle_dict *large = make(RIFFLE_MAP, NULL, 0), *one = make(RIFFLE_MAP, NULL, 0);
            riffle_dict *into = is_target ? one : large;
            riffle_sum sum;
            for (int64_t key = 0; key < 3000; key++) {
                OK(riffle_map_put(large, key, key == 1500 ? 12 : 2));
            }
            OK(riffle_map_put(one, 1500, 1));
            OK(riffle_summarize(large, own));
            OK(riffle_summarize(one, 15));
            OK(riffle_merge(into, is_target ? large : one));
            OK(riffle_sum_values(into, 0, 2999, &sum));
            CHECK(sum.high == 0 && sum.low == (is_target ? 5999 : 6010));
            CHECK(keys_add_up_to(into, 0, 3000, 0, 2999 * 1500));
            riffle_free(large);
            riffle_free(one);
        }
    }
}

void run_tests(void) {
    for (int pass = 0; pass < 2; pass++) {
        is_summarized = pass;
        RUN(sums_of_keys_follow_splits_shifts_and_merges);
        RUN(each_copy_counts);
        RUN(values_are_summed_and_searched);
        RUN(a_handle_changes_the_summaries_of_its_dictionary);
    }
    RUN(parts_clones_and_merges_keep_summaries_and_bytes_do_not);
    RUN(one_key_brings_its_summaries_to_a_large_map_that_has_the_key);
    RUN(kinds_without_values_refuse_their_summaries);
}
