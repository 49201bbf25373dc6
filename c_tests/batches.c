/* Many edits in one call, and records on every kind. */

#include "harness.h"

enum { EDITS = 200 };

static void a_batch_is_its_edits_from_the_last_to_the_first(void) {
    uint64_t state = 1, removed[EDITS], inserted[EDITS];
    int64_t positions[EDITS];
    FOR_ALL_KINDS(kind) {
        for (uint64_t reach = 2; reach < 300; reach *= 5) {
            riffle_dict *dict = make_spread(kind, 1500, 0, 6),
                        *twin = make_spread(kind, 1500, 0, 6);
            uint64_t before = fingerprint(dict);
            riffle_undo *undo, *redo;
            int64_t position = 500;
            for (int i = 0; i < EDITS; i++) {
                positions[i] = position;
                removed[i] = next_random(&state) % reach;
                inserted[i] = next_random(&state) % reach;
                position += (int64_t)(removed[i] + next_random(&state) % reach);
            }
            OK(riffle_splice_many(dict, positions, removed, inserted, EDITS, &undo));
            for (int i = EDITS; i-- > 0;) {
                OK(riffle_splice(twin, positions[i], removed[i], inserted[i]));
            }
            CHECK(fingerprint(dict) == fingerprint(twin) && fingerprint(dict) != before);
            OK(riffle_revert(dict, undo, &redo));
            CHECK(fingerprint(dict) == before);
            OK(riffle_revert(dict, redo, NULL));
            CHECK(fingerprint(dict) == fingerprint(twin));
            riffle_undo_free(undo);
            riffle_undo_free(redo);
            riffle_free(dict);
            riffle_free(twin);
            free_marks();
        }
    }
}

static void a_bad_batch_changes_nothing(void) {
    FOR_ALL_KINDS(kind) {
        riffle_dict *dict = MAKE(kind, 1, 5, 9);
        riffle_undo *undo = NULL;
        const int64_t positions[] = {2, 4}, backward[] = {4, 2};
        const uint64_t none[] = {0, 0}, three[] = {3, 0}, huge[] = {1, INT64_MAX};
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_splice_many(dict, backward, none, none, 2, &undo));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_splice_many(dict, positions, three, none, 2, &undo));
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_splice_many(dict, positions, none, huge, 2, &undo));
        OK(riffle_splice_many(dict, NULL, NULL, NULL, 0, NULL));
        CHECK(undo == NULL);
        HAS(dict, 1, 5, 9);
        riffle_free(dict);
    }
}

static void a_moved_range_comes_back(void) {
    FOR_ALL_KINDS(kind) {
        riffle_dict *dict = MAKE(kind, 1, 5, 9, 11, 20);
        uint64_t before = fingerprint(dict);
        riffle_undo *edit, *move;
        OK(riffle_edit(dict, 15, 0, 1, &edit));
        OK(riffle_edit_shift_range(dict, 9, 11, -4, &move));
        CHECK(len_of(dict) == (kind == RIFFLE_SET || kind == RIFFLE_MAP ? 4u : 5u));
        EXPECT(RIFFLE_ERR_STALE, riffle_revert(dict, edit, NULL));
        OK(riffle_revert(dict, move, NULL));
        HAS(dict, 1, 5, 9, 11, 21);
        OK(riffle_revert(dict, edit, NULL));
        CHECK(fingerprint(dict) == before);
        riffle_undo_free(edit);
        riffle_undo_free(move);
        riffle_free(dict);
    }
}

static void count_drop(void *heard, int64_t key, uint64_t value) {
    (void)key;
    ((int *)heard)[value]++;
}

static void a_hook_hears_of_a_value_when_neither_map_nor_record_holds_it(void) {
    int heard[4] = {0};
    riffle_dict *map = MAKE(RIFFLE_MAP, 10, 20, 30);
    riffle_undo *undo, *redo;
    OK(riffle_map_on_drop(map, count_drop, heard));
    OK(riffle_edit(map, 5, 20, 0, &undo));
    OK(riffle_revert(map, undo, &redo));
    riffle_undo_free(undo);
    OK(riffle_revert(map, redo, &undo));
    riffle_undo_free(redo);
    CHECK(heard[1] + heard[2] + heard[3] == 0);
    riffle_free(map);
    CHECK(heard[1] + heard[2] == 0 && heard[3] == 1);
    riffle_undo_free(undo);
    CHECK(heard[1] == 1 && heard[2] == 1 && heard[3] == 1);
}

static void a_batch_reports_what_evaporates(void) {
    riffle_dict *text = make(RIFFLE_INTERVALS, NULL, 0);
    riffle_interval *words[3], *gone[2];
    const int64_t starts[] = {0, 10, 20}, ends[] = {4, 14, 24}, positions[] = {0, 2, 20};
    const uint32_t flags[] = {RIFFLE_EVAPORATE, RIFFLE_EVAPORATE, 0};
    const uint64_t removed[] = {2, 2, 4}, inserted[] = {0, 0, 0};
    size_t len;
    OK(riffle_intervals_add_many(text, starts, ends, NULL, flags, 3, words));
    OK(riffle_interval_set_flags(words[2], RIFFLE_EVAPORATE));
    EXPECT(RIFFLE_ERR_BUFFER, riffle_intervals_splice_many(text, positions, removed, inserted, 3,
                                                           NULL, gone, 1, &len));
    CHECK(len == 2 && len_of(text) == 3);
    OK(riffle_intervals_splice_many(text, positions, removed, inserted, 3, NULL, gone, 2, &len));
    CHECK(len == 2 && gone[0] == words[0] && gone[1] == words[2]);
    HAS(text, 6);
    riffle_intervals_free_many(words, 3);
    riffle_free(text);
}

static void a_redo_of_an_edit_past_the_last_key_evaporates_what_the_edit_did(void) {
    const int64_t positions[] = {2, 10};
    const uint64_t removed[] = {1, UINT64_MAX}, inserted[] = {0, 4};
    for (int is_single = 0; is_single < 2; is_single++) {
        riffle_dict *text = make(RIFFLE_INTERVALS, NULL, 0);
        riffle_interval *rest;
        riffle_undo *undo, *redo;
        OK(riffle_interval_add(text, 10, INT64_MAX, 0, RIFFLE_EVAPORATE, &rest));
        OK(is_single ? riffle_edit(text, 10, UINT64_MAX, 4, &undo)
                     : riffle_splice_many(text, positions, removed, inserted, 2, &undo));
        for (uint64_t turn = 0; turn < 5; turn++, undo = redo) {
            CHECK(len_of(text) == turn % 2);
            OK(riffle_revert(text, undo, &redo));
            riffle_undo_free(undo);
        }
        riffle_undo_free(undo);
        riffle_interval_free(rest);
        riffle_free(text);
    }
}

/* The bytes that the records of 400 presses of Backspace hold, through so many handles. */
static long bytes_of_backspacing(riffle_kind kind, size_t handles) {
    riffle_dict *dict = make_spread(kind, handles, 0, 1);
    static riffle_undo *history[400];
    uint64_t before = fingerprint(dict);
    size_t stride = handles / COUNT(history);
    for (size_t i = 0; i < COUNT(history); i++) {
        OK(riffle_edit(dict, (int64_t)(handles - (i + 1) * stride), stride, 0, &history[i]));
    }
    for (size_t i = COUNT(history); i-- > 0;) {
        OK(riffle_revert(dict, history[i], NULL));
    }
    CHECK(fingerprint(dict) == before);
    long bytes = live_bytes();
    for (size_t i = 0; i < COUNT(history); i++) {
        riffle_undo_free(history[i]);
    }
    bytes -= live_bytes();
    riffle_free(dict);
    free_marks();
    return bytes;
}

static void a_history_follows_its_edits_and_its_handles(void) {
    for (riffle_kind kind = RIFFLE_MARKS; kind <= RIFFLE_INTERVALS; kind++) {
        long bytes = bytes_of_backspacing(kind, 800);
        printf("%ld bytes\n", bytes);
        /* A list for each record would be 160,000 entries. */
        CHECK(bytes > 0 && bytes < 400 * 1000 + 800 * 200);
    }
}

void run_tests(void) {
    use_hooks();
    RUN(a_history_follows_its_edits_and_its_handles);
    RUN(a_batch_is_its_edits_from_the_last_to_the_first);
    RUN(a_bad_batch_changes_nothing);
    RUN(a_moved_range_comes_back);
    RUN(a_hook_hears_of_a_value_when_neither_map_nor_record_holds_it);
    RUN(a_batch_reports_what_evaporates);
    RUN(a_redo_of_an_edit_past_the_last_key_evaporates_what_the_edit_did);
}
