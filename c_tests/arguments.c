/* Each required pointer of each function, null; and arrays that cannot exist. */

#include "harness.h"

#define REFUSED(call) EXPECT(RIFFLE_ERR_NULL, call)

/* A function of a dictionary, some numbers and an output. */
#define NEEDS_BOTH(function, dict, out, ...)                                                       \
    (REFUSED(function(NULL, __VA_ARGS__, out)), REFUSED(function(dict, __VA_ARGS__, NULL)))
#define NEEDS_TWO(function, a, b) (REFUSED(function(NULL, b)), REFUSED(function(a, NULL)))

static riffle_dict *set, *bag, *map, *marks, *dict;
static riffle_mark *mark;
static riffle_cursor *cursor;
static int64_t key;
static uint64_t word;
static size_t size;
static bool flag;
static uint8_t byte;

static uint64_t keep(void *context, int64_t at, uint64_t kept, uint64_t other) {
    (void)context, (void)at, (void)other;
    return kept;
}

static void constructors_need_their_pointers(void) {
    REFUSED(riffle_make_set(1, NULL));
    REFUSED(riffle_new(RIFFLE_SET, NULL));
    REFUSED(riffle_from_keys(RIFFLE_SET, NULL, 1, &dict));
    REFUSED(riffle_from_keys(RIFFLE_SET, &key, 1, NULL));
    REFUSED(riffle_multiset_from_counts(NULL, &word, 1, &dict));
    REFUSED(riffle_multiset_from_counts(&key, NULL, 1, &dict));
    REFUSED(riffle_multiset_from_counts(&key, &word, 1, NULL));
    REFUSED(riffle_map_from_pairs(NULL, &word, 1, NULL, NULL, &dict));
    REFUSED(riffle_map_from_pairs(&key, NULL, 1, NULL, NULL, &dict));
    REFUSED(riffle_map_from_pairs(&key, &word, 1, NULL, NULL, NULL));
    NEEDS_BOTH(riffle_deserialize, &byte, &dict, 1);
    NEEDS_TWO(riffle_clone, set, &dict);
    NEEDS_TWO(riffle_cursor_new, set, &cursor);
}

static void queries_need_their_pointers(void) {
    riffle_kind kind;
    REFUSED(riffle_validate(NULL));
    NEEDS_TWO(riffle_len, set, &word);
    NEEDS_TWO(riffle_kind_of, set, &kind);
    NEEDS_TWO(riffle_revision, set, &word);
    NEEDS_TWO(riffle_first, set, &key);
    NEEDS_TWO(riffle_last, set, &key);
    NEEDS_TWO(riffle_memory_usage, set, &size);
    NEEDS_TWO(riffle_serialized_size, set, &size);
    NEEDS_TWO(riffle_mark_value, mark, &word);
    NEEDS_TWO(riffle_mark_gravity, mark, &kind);
    NEEDS_BOTH(riffle_search, set, &key, 0);
    NEEDS_BOTH(riffle_successor, set, &key, 9);
    NEEDS_BOTH(riffle_contains, set, &flag, 1);
    NEEDS_BOTH(riffle_rank, set, &word, 1);
    NEEDS_BOTH(riffle_select, set, &key, 9);
    NEEDS_BOTH(riffle_count_range, set, &word, 1, 2);
    NEEDS_BOTH(riffle_map_get, map, &word, 1);
    NEEDS_BOTH(riffle_set_equals, set, &flag, set);
    NEEDS_BOTH(riffle_set_is_subset, set, &flag, set);
    NEEDS_BOTH(riffle_search_many, set, &flag, &key, 1, &key);
    NEEDS_BOTH(riffle_to_keys, set, &size, &key, 1);
    NEEDS_BOTH(riffle_to_dot, set, &size, NULL, 0);
    NEEDS_BOTH(riffle_serialize, set, &size, &byte, 1);
    NEEDS_BOTH(riffle_read, set, &size, 0, &key, NULL, 1);
    NEEDS_BOTH(riffle_marks_list, marks, &size, 0, 9, NULL, NULL, NULL, 9);
    REFUSED(riffle_set_equals(set, NULL, &flag));
    REFUSED(riffle_set_is_subset(set, NULL, &flag));
    REFUSED(riffle_search_many(set, NULL, 1, &key, &flag));
    REFUSED(riffle_search_many(set, &key, 1, NULL, &flag));
    REFUSED(riffle_to_keys(set, NULL, 1, &size));
    REFUSED(riffle_to_dot(set, NULL, 1, &size));
    REFUSED(riffle_serialize(set, NULL, 1, &size));
    REFUSED(riffle_read(set, 0, NULL, NULL, 1, &size));
    REFUSED(riffle_map_search(NULL, 1, &key, &word));
    REFUSED(riffle_mark_find(NULL, &dict, &key));
}

static void cursors_need_their_pointers(void) {
    NEEDS_BOTH(riffle_cursor_read, cursor, &size, set, &key, NULL, 1);
    REFUSED(riffle_cursor_read(cursor, NULL, &key, NULL, 1, &size));
    for (int i = 0; i < 2; i++) {
        riffle_cursor *which = i ? cursor : NULL;
        riffle_dict *in = i ? NULL : set;
        REFUSED(riffle_cursor_seek(which, in, 0));
        REFUSED(riffle_cursor_seek_index(which, in, 0));
        REFUSED(riffle_cursor_next(which, in, &key, NULL));
        REFUSED(riffle_cursor_previous(which, in, &key, NULL));
    }
}

static void changes_need_their_pointers(void) {
    riffle_mark *added;
    NEEDS_TWO(riffle_merge, set, set);
    NEEDS_TWO(riffle_set_intersect, set, set);
    NEEDS_TWO(riffle_set_subtract, set, set);
    NEEDS_TWO(riffle_set_symmetric_difference, set, set);
    NEEDS_BOTH(riffle_split, set, &dict, 1);
    NEEDS_BOTH(riffle_split_at, set, &dict, 1);
    NEEDS_BOTH(riffle_cut_range, set, &dict, 1, 2);
    NEEDS_BOTH(riffle_map_take, map, &word, 1);
    NEEDS_BOTH(riffle_mark_add, marks, &added, 1, 0, RIFFLE_GRAVITY_LEFT);
    REFUSED(riffle_shift(NULL, 1));
    REFUSED(riffle_insert(NULL, 1));
    REFUSED(riffle_remove(NULL, 1));
    REFUSED(riffle_clear(NULL));
    REFUSED(riffle_pop_first(NULL, &key, &word));
    REFUSED(riffle_pop_last(NULL, &key, &word));
    REFUSED(riffle_remove_range(NULL, 1, 2, NULL));
    REFUSED(riffle_shift_range(NULL, 1, 2, 3));
    REFUSED(riffle_splice(NULL, 1, 2, 3));
    REFUSED(riffle_insert_many(NULL, &key, 1));
    REFUSED(riffle_insert_many(set, NULL, 1));
    REFUSED(riffle_merge_many(NULL, &set, 1));
    REFUSED(riffle_merge_many(set, NULL, 1));
    REFUSED(riffle_multiset_add(NULL, 1, 1));
    REFUSED(riffle_multiset_remove(NULL, 1, 1, NULL));
    REFUSED(riffle_map_put(NULL, 1, 1));
    REFUSED(riffle_map_on_drop(NULL, NULL, NULL));
    REFUSED(riffle_map_merge(NULL, map, keep, NULL));
    REFUSED(riffle_map_merge(map, NULL, keep, NULL));
    REFUSED(riffle_map_merge_many(map, NULL, 1, keep, NULL));
    REFUSED(riffle_map_merge_many(map, NULL, 0, NULL, NULL));
    riffle_free(NULL);
    riffle_mark_free(NULL);
    riffle_cursor_free(NULL);
}

static void summaries_and_batches_need_their_pointers(void) {
    riffle_sum sum;
    riffle_undo *undo;
    uint32_t summaries;
    NEEDS_TWO(riffle_summaries, set, &summaries);
    NEEDS_BOTH(riffle_sum_keys, set, &sum, 0, 1);
    NEEDS_BOTH(riffle_sum_values, map, &sum, 0, 1);
    NEEDS_BOTH(riffle_max_value, map, &word, 0, 1);
    NEEDS_BOTH(riffle_multiset_read_counts, bag, &size, 0, NULL, NULL, 1);
    NEEDS_BOTH(riffle_marks_list_bits, marks, &size, 0, 9, 1, NULL, NULL, NULL, 9);
    NEEDS_BOTH(riffle_edit_shift_range, set, &undo, 0, 9, 1);
    REFUSED(riffle_watch(NULL, NULL, NULL));
    REFUSED(riffle_summarize(NULL, 0));
    REFUSED(riffle_seek_sum(NULL, 0, NULL, NULL, NULL));
    REFUSED(riffle_find_at_least(NULL, 0, false, 0, NULL, NULL, NULL));
    REFUSED(riffle_find_bits(NULL, 0, false, 0, NULL, NULL, NULL));
    REFUSED(riffle_multiset_set_count(NULL, 0, 1, NULL));
    REFUSED(riffle_mark_set_gravity(NULL, RIFFLE_GRAVITY_LEFT));
    REFUSED(riffle_interval_set_flags(NULL, 0));
    REFUSED(riffle_marks_select(NULL, 0, NULL, NULL));
    REFUSED(riffle_marks_pop(NULL, false, NULL, NULL));
    REFUSED(riffle_intervals_select(NULL, 0, NULL, NULL, NULL));
    REFUSED(riffle_intervals_pop(NULL, false, NULL, NULL, NULL));
    REFUSED(riffle_splice_many(NULL, &key, &word, &word, 1, NULL));
    REFUSED(riffle_splice_many(set, NULL, &word, &word, 1, NULL));
    REFUSED(riffle_splice_many(set, &key, NULL, &word, 1, NULL));
    REFUSED(riffle_splice_many(set, &key, &word, NULL, 1, NULL));

    riffle_dict *text = make(RIFFLE_INTERVALS, NULL, 0);
    NEEDS_BOTH(riffle_intervals_overlap_bits, text, &size, 0, 9, 1, NULL, NULL, NULL, NULL, 9);
    NEEDS_BOTH(riffle_intervals_cover, text, &size, 0, 9, true, NULL, NULL, 9);
    NEEDS_BOTH(riffle_intervals_count_overlaps, text, &word, &key, &key, 1);
    NEEDS_BOTH(riffle_intervals_splice_many, text, &size, NULL, NULL, NULL, 0, NULL, NULL, 0);
    riffle_free(text);
}

/* With 32-bit pointers, only a greater length is impossible for an array of bytes or of pointers.
 */
static const size_t SMALL_ITEMS = sizeof(size_t) == 4 ? SIZE_MAX / 2 + 1 : 0;

static void impossible_arrays_are_refused_unread(void) {
    const size_t lengths[] = {SIZE_MAX, SIZE_MAX / 8 + 2, SIZE_MAX / 16 + 1};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        size_t n = lengths[i];
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_from_keys(RIFFLE_SET, &key, n, &dict));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_multiset_from_counts(&key, &word, n, &dict));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_map_from_pairs(&key, &word, n, NULL, NULL, &dict));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_insert_many(set, &key, n));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_splice_many(set, &key, &word, &word, n, NULL));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_search_many(set, &key, n, &key, &flag));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_merge_many(set, &bag, n | SMALL_ITEMS));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_deserialize(&byte, n | SMALL_ITEMS, &dict));
    }
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_insert_many(set, (const int64_t *)((uintptr_t)&key + 1), 1));
}

void run_tests(void) {
    riffle_dict **all[] = {&set, &bag, &map, &marks};
    FOR_EACH_KIND(kind) { *all[kind] = MAKE(kind, 1, 2); }
    OK(riffle_marks_list(marks, 1, 1, &mark, NULL, NULL, 1, &size));
    OK(riffle_cursor_new(set, &cursor));
    RUN(constructors_need_their_pointers);
    RUN(queries_need_their_pointers);
    RUN(cursors_need_their_pointers);
    RUN(changes_need_their_pointers);
    RUN(summaries_and_batches_need_their_pointers);
    RUN(impossible_arrays_are_refused_unread);
    CHECK(dict == NULL);
    FOR_EACH_KIND(kind) {
        HAS(*all[kind], 1, 2);
        riffle_free(*all[kind]);
    }
    riffle_cursor_free(cursor);
}
