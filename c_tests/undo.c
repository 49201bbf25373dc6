/* Placing handles, and taking edits back. */

#include "harness.h"

static bool is_at(const riffle_interval *interval, int64_t start, int64_t end) {
    int64_t ends[2];
    return riffle_interval_find(interval, NULL, &ends[0], &ends[1]) == RIFFLE_OK &&
           ends[0] == start && ends[1] == end;
}

static riffle_interval *add(riffle_dict *dict, int64_t start, int64_t end) {
    riffle_interval *interval;
    OK(riffle_interval_add(dict, start, end, 0, RIFFLE_EVAPORATE, &interval));
    return interval;
}

static void a_listing_and_the_inverse_edit_undo_an_edit(void) {
    enum { N = 600 };
    riffle_dict *dict = make_spread(RIFFLE_INTERVALS, N, 0, 9);
    riffle_interval *handles[N];
    int64_t starts[N], ends[N];
    size_t len;
    uint64_t before = fingerprint(dict);
    OK(riffle_intervals_list(dict, 100, 1000, handles, starts, ends, NULL, N, &len));
    OK(riffle_splice(dict, 100, 900, 7));
    CHECK(len_of(dict) < N);
    OK(riffle_splice(dict, 100, 7, 900));
    OK(riffle_intervals_place(dict, handles, starts, ends, len));
    CHECK(fingerprint(dict) == before);
    riffle_free(dict);
    free_marks();
}

static void placing_is_all_or_nothing(void) {
    riffle_dict *dict = make(RIFFLE_INTERVALS, NULL, 0), *other = make(RIFFLE_INTERVALS, NULL, 0);
    riffle_interval *own = add(dict, 1, 2), *foreign = add(other, 3, 4);
    const int64_t starts[] = {5, 7}, ends[] = {6, 8}, backward[] = {6, 6};
    EXPECT(RIFFLE_ERR_ARGUMENT,
           riffle_intervals_place(dict, (riffle_interval *[]){own, foreign}, starts, ends, 2));
    EXPECT(RIFFLE_ERR_ARGUMENT,
           riffle_intervals_place(dict, (riffle_interval *[]){own, own}, starts, ends, 2));
    EXPECT(RIFFLE_ERR_NULL,
           riffle_intervals_place(dict, (riffle_interval *[]){own, NULL}, starts, ends, 2));
    riffle_free(other);
    riffle_interval *both[] = {own, foreign};
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_intervals_place(dict, both, starts, backward, 2));
    EXPECT(RIFFLE_ERR_KIND, riffle_marks_place(dict, NULL, NULL, 0));
    CHECK(is_at(own, 1, 2) && len_of(dict) == 1);
    OK(riffle_intervals_place(dict, NULL, NULL, NULL, 0));
    OK(riffle_intervals_place(dict, both, starts, ends, 2));
    CHECK(is_at(own, 5, 6) && is_at(foreign, 7, 8));
    riffle_intervals_free_many(both, 2);
    riffle_free(dict);
}

static void a_removed_mark_comes_back_with_its_new_value(void) {
    riffle_dict *dict = make(RIFFLE_MARKS, NULL, 0);
    riffle_mark *mark;
    int64_t key = 9;
    uint64_t value;
    OK(riffle_mark_add(dict, 1, 2, RIFFLE_GRAVITY_RIGHT, &mark));
    OK(riffle_clear(dict));
    OK(riffle_mark_set_value(mark, 3));
    OK(riffle_marks_place(dict, &mark, &key, 1));
    OK(riffle_splice(dict, 9, 0, 1));
    OK(riffle_pop_first(dict, &key, &value));
    CHECK(key == 10 && value == 3);
    EXPECT(RIFFLE_ERR_NULL, riffle_mark_set_value(NULL, 3));
    riffle_mark_free(mark);
    riffle_free(dict);
}

static void edits_are_undone_and_redone_in_turn(void) {
    for (riffle_kind kind = RIFFLE_MARKS; kind <= RIFFLE_INTERVALS; kind++) {
        enum { EDITS = 5 };
        riffle_dict *dict = make_spread(kind, 600, 0, 9), *other = make(kind, NULL, 0);
        riffle_undo *undos[EDITS], *redos[EDITS];
        uint64_t states[EDITS + 1] = {fingerprint(dict)};
        for (int i = 0; i < EDITS; i++) {
            OK(riffle_edit(dict, 300 - 40 * i, 700, (uint64_t)i, &undos[i]));
            states[i + 1] = fingerprint(dict);
        }
        EXPECT(RIFFLE_ERR_STALE, riffle_revert(dict, undos[0], NULL));
        EXPECT(RIFFLE_ERR_STALE, riffle_revert(other, undos[EDITS - 1], NULL));
        for (int i = EDITS - 1; i >= 0; i--) {
            OK(riffle_revert(dict, undos[i], &redos[i]));
            CHECK(fingerprint(dict) == states[i]);
        }
        for (int i = 0; i < EDITS; i++) {
            OK(riffle_revert(dict, redos[i], NULL));
            CHECK(fingerprint(dict) == states[i + 1]);
        }
        OK(riffle_splice(dict, 0, 0, 1));
        EXPECT(RIFFLE_ERR_STALE, riffle_revert(dict, undos[EDITS - 1], NULL));
        riffle_free(dict);
        riffle_free(other);
        free_marks();
        for (int i = 0; i < EDITS; i++) {
            riffle_undo_free(undos[i]);
            riffle_undo_free(redos[i]);
        }
    }
}

static void an_undo_leaves_out_what_was_freed_and_waits_for_what_is_elsewhere(void) {
    riffle_dict *dict = make(RIFFLE_INTERVALS, NULL, 0), *above;
    riffle_interval *freed = add(dict, 3, 4), *kept = add(dict, 4, 5), *tail = add(dict, 5, 30);
    riffle_undo *undo;

    EXPECT(RIFFLE_ERR_NULL, riffle_edit(dict, 0, 1, 1, NULL));
    EXPECT(RIFFLE_ERR_NULL, riffle_revert(dict, NULL, NULL));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_edit(dict, 0, 0, INT64_MAX, &undo));
    OK(riffle_edit(dict, 2, 8, 0, &undo));
    riffle_interval_free(freed);
    OK(riffle_split(dict, 0, &above));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_revert(dict, undo, NULL));
    OK(riffle_merge(dict, above));
    OK(riffle_revert(dict, undo, NULL));
    CHECK(len_of(dict) == 2 && is_at(kept, 4, 5) && is_at(tail, 5, 30));
    riffle_intervals_free_many((riffle_interval *[]){kept, NULL, tail}, 3);
    riffle_undo_free(undo);
    riffle_undo_free(NULL);
    riffle_free(dict);
    riffle_free(above);
}

static void an_interval_that_was_put_back_and_removed_stays_out(void) {
    for (int way = 0; way < 5; way++) {
        riffle_dict *dict = make(RIFFLE_INTERVALS, NULL, 0), *part = NULL;
        riffle_interval *word = add(dict, 3, 4);
        riffle_undo *undo, *later = NULL;
        OK(riffle_edit(dict, 2, 8, 0, &undo));
        OK(riffle_intervals_place(dict, &word, (int64_t[]){40}, (int64_t[]){44}, 1));
        if (way == 0) {
            OK(riffle_remove_range(dict, 0, 99, NULL));
        } else if (way == 1) {
            OK(riffle_clear(dict));
        } else if (way == 2) {
            OK(riffle_split(dict, 0, &part));
            riffle_free(part);
        } else {
            /* It evaporates and comes back once more. Only then is it removed, or not at all. */
            OK(riffle_edit(dict, 39, 8, 0, &later));
            OK(riffle_revert(dict, later, NULL));
            OK(way == 3 ? riffle_remove(dict, 40) : RIFFLE_OK);
        }
        OK(riffle_revert(dict, undo, NULL));
        CHECK(way == 4 ? is_at(word, 3, 4) : len_of(dict) == 0);
        riffle_interval_free(word);
        riffle_undo_free(undo);
        riffle_undo_free(later);
        riffle_free(dict);
    }
}

void run_tests(void) {
    RUN(a_listing_and_the_inverse_edit_undo_an_edit);
    RUN(placing_is_all_or_nothing);
    RUN(a_removed_mark_comes_back_with_its_new_value);
    RUN(edits_are_undone_and_redone_in_turn);
    RUN(an_undo_leaves_out_what_was_freed_and_waits_for_what_is_elsewhere);
    RUN(an_interval_that_was_put_back_and_removed_stays_out);
}
