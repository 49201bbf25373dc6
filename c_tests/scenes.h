/* Every function that can allocate, as a call on two dictionaries that interleave. */
#ifndef SCENES_H
#define SCENES_H

#include "harness.h"

enum { BATCH = 300 };

typedef struct {
    riffle_kind kind;
    int64_t gap, middle;
    riffle_dict *a, *b, *c;
    /* What a call may make. */
    riffle_dict *out;
    riffle_mark *mark, *marks[BATCH];
    riffle_interval *interval, *intervals[BATCH];
    riffle_cursor *cursor;
    riffle_undo *undo, *record;
    /* Unsorted, with repeats. */
    int64_t keys[BATCH];
    uint64_t words[BATCH];
    uint8_t *bytes;
    size_t size;
    /* A sum over what callbacks were told. */
    uint64_t heard;
} scene;

static void hear_drop(void *heard, int64_t key, uint64_t value) {
    *(uint64_t *)heard += (uint64_t)key + value + 1;
}

static uint64_t hear_pair(void *heard, int64_t key, uint64_t kept, uint64_t other) {
    hear_drop(heard, key, other);
    return kept + other;
}

static void set_scene(scene *s, riffle_kind kind, size_t n, int64_t gap) {
    *s = (scene){.kind = kind, .gap = gap, .middle = (int64_t)(n / 8 * 4) * gap};
    s->a = make_spread(kind, n, 0, gap);
    s->b = make_spread(kind, n / 2, s->middle, gap);
    s->c = make_spread(kind, n / 4, 0, 3 * gap);
    for (size_t i = 0; i < BATCH; i++) {
        s->keys[i] = (int64_t)(i * 7919 % 200) * gap + 1;
        s->words[i] = i % 5;
    }
    if (kind == RIFFLE_MAP) {
        OK(riffle_map_on_drop(s->a, hear_drop, &s->heard));
    }
    if (kind == RIFFLE_MARKS) {
        OK(riffle_mark_add(s->b, s->middle, 0, RIFFLE_GRAVITY_LEFT, &s->marks[0]));
    } else if (kind == RIFFLE_INTERVALS) {
        OK(riffle_interval_add(s->b, s->middle, s->middle + 3, 0, 0, &s->intervals[0]));
    } else {
        OK(riffle_serialized_size(s->a, &s->size));
        OK(riffle_serialize(s->a, s->bytes = malloc(s->size), s->size, &s->size));
    }
}

static void strike_scene(scene *s) {
    riffle_free(s->a);
    riffle_mark_free(s->mark);
    riffle_marks_free_many(s->marks, BATCH);
    riffle_interval_free(s->interval);
    riffle_intervals_free_many(s->intervals, BATCH);
    riffle_free(s->b);
    riffle_free(s->c);
    riffle_free(s->out);
    riffle_cursor_free(s->cursor);
    riffle_undo_free(s->undo);
    riffle_undo_free(s->record);
    free(s->bytes);
    free_marks();
}

/* Those from BATCHES on may go ahead without memory to tidy up. */
enum { BATCHES = 50, CALLS = 56 };

/* Edits over the middle of the first dictionary, some of which touch or share a position. */
static riffle_status play_batch(scene *s, riffle_undo **undo, bool is_reported) {
    enum { EDITS = 12 };
    int64_t positions[EDITS], position = s->middle / 2;
    uint64_t removed[EDITS], inserted[EDITS];
    riffle_interval *gone[BATCH];
    size_t len;
    for (int i = 0; i < EDITS; i++) {
        positions[i] = position;
        removed[i] = (uint64_t)(i % 3 * (s->middle / 32 + s->gap));
        inserted[i] = (uint64_t)(i % 4) << (i == 7 ? 34 : 0);
        position += (int64_t)removed[i] + i % 2 * (s->middle / 16);
    }
    return is_reported ? riffle_intervals_splice_many(s->a, positions, removed, inserted, EDITS,
                                                      undo, gone, BATCH, &len)
                       : riffle_splice_many(s->a, positions, removed, inserted, EDITS, undo);
}

/* Has the first dictionary keep every summary that its kind can. */
static inline void summarize(scene *s) {
    uint32_t of_values = RIFFLE_SUM_VALUES | RIFFLE_MAX_VALUE | RIFFLE_VALUE_BITS;
    OK(riffle_summarize(s->a, RIFFLE_SUM_KEYS | (s->kind < RIFFLE_MAP ? 0 : of_values)));
}

/* Makes the record that a call takes back. */
static inline void prepare(scene *s, int call) {
    if (call == 54) {
        OK(play_batch(s, &s->record, false));
    } else if (call == 55) {
        OK(riffle_edit_shift_range(s->a, s->middle, s->middle + s->middle / 2, -s->middle / 2,
                                   &s->record));
    }
}

/* A call that does not apply to the kind gives RIFFLE_ERR_KIND. `step` varies the small ones. */
static riffle_status play(scene *s, int call, int64_t step) {
    riffle_dict *others[] = {s->b, s->c};
    int64_t key = s->middle + step * s->gap, far = s->middle + s->middle / 2;
    uint64_t word;
    riffle_interval *gone[64];
    size_t len;
    if (call == 2 || call == 8 || call == 10) {
        riffle_successor(s->a, s->middle, &key);
    }
    switch (call) {
        // clang-format off
    case 0: return riffle_insert(s->a, key + 1);
    case 1: return riffle_remove_range(s->a, key, key + s->gap - 1, NULL);
    case 2: return riffle_remove(s->a, key);
    case 3: return riffle_pop_first(s->b, NULL, NULL);
    case 4: return riffle_pop_last(s->a, NULL, NULL);
    case 5: return riffle_splice(s->a, key, 1, 3 * (uint64_t)s->gap);
    case 6: return riffle_shift_range(s->a, s->middle / 2, key, step % 2 ? 1 : -3 * s->gap);
    case 7: return riffle_multiset_add(s->a, key + 1, 3);
    case 8: return riffle_multiset_remove(s->a, key, 2, NULL);
    case 9: return riffle_map_put(s->a, key + step % 2, 7);
    case 10: return riffle_map_take(s->a, key, &word);
    case 11: return riffle_mark_add(s->b, far + 1, 7, RIFFLE_GRAVITY_RIGHT, &s->mark);
    case 12: return riffle_make_set(1, &s->out);
    case 13: return riffle_new(s->kind, &s->out);
    case 14: return riffle_from_keys(s->kind, s->keys, BATCH, &s->out);
    case 15: return riffle_multiset_from_counts(s->keys, s->words, BATCH, &s->out);
    case 16: return riffle_map_from_pairs(s->keys, s->words, BATCH, hear_pair, &s->heard, &s->out);
    case 17: return riffle_clone(s->a, &s->out);
    case 18: return s->bytes ? riffle_deserialize(s->bytes, s->size, &s->out) : RIFFLE_ERR_KIND;
    case 19: return riffle_cursor_new(s->a, &s->cursor);
    case 20: return riffle_split(s->b, far - s->gap, &s->out);
    case 21: return riffle_split_at(s->a, (uint64_t)(s->middle / s->gap), &s->out);
    case 22: return riffle_cut_range(s->a, s->middle / 2, far, &s->out);
    case 23: return riffle_remove_range(s->a, s->middle / 2, far, NULL);
    case 24: return riffle_shift_range(s->a, s->middle, far, -s->middle / 2);
    case 25: return riffle_splice(s->a, s->middle / 2, (uint64_t)s->middle, 5);
    case 26: return riffle_insert_many(s->a, s->keys, BATCH);
    case 27: return riffle_merge(s->a, s->b);
    case 28: return riffle_merge_many(s->a, others, 2);
    case 29: return riffle_map_merge(s->a, s->b, hear_pair, &s->heard);
    case 30: return riffle_map_merge_many(s->a, others, 2, hear_pair, &s->heard);
    case 31: return riffle_set_intersect(s->a, s->b);
    case 32: return riffle_set_subtract(s->a, s->b);
    case 33: return riffle_marks_add_many(s->a, s->keys, s->words, NULL, 20, s->marks + 1);
    case 34: return s->marks[0] ? riffle_mark_move(s->marks[0], s->middle + 4 * s->gap) : RIFFLE_ERR_KIND;
    case 35: return riffle_interval_add(s->b, far, far + 999, 7, 0, &s->interval);
    case 36: return riffle_intervals_add_many(s->a, s->keys, s->keys, NULL, NULL, 20, s->intervals + 1);
    case 37: return s->intervals[0] ? riffle_interval_move(s->intervals[0], 1, far + 99) : RIFFLE_ERR_KIND;
    case 38: return riffle_intervals_splice(s->a, key, 30 * (uint64_t)s->gap, 1, gone, COUNT(gone), &len);
    case 39: return riffle_map_shift_range(s->a, s->middle, far, -3 * s->gap, hear_pair, &s->heard);
    case 40: return riffle_map_get_or_put(s->b, -((int64_t)1 << 40), 7, &word, NULL);
    case 41: return riffle_edit(s->a, s->middle / 2, (uint64_t)s->middle, 5, &s->undo);
    case 42: return riffle_marks_place(s->b, s->marks, &far, 1);
    case 43: return riffle_intervals_place(s->b, s->intervals, s->keys, &far, 1);
    case 44: return riffle_set_symmetric_difference(s->a, s->b);
    case 45: return riffle_summarize(s->b, RIFFLE_SUM_KEYS);
    case 46: return riffle_multiset_set_count(s->b, -((int64_t)1 << 40), 3, NULL);
    case 47: return s->marks[0] ? riffle_mark_set_gravity(s->marks[0], RIFFLE_GRAVITY_RIGHT) : RIFFLE_ERR_KIND;
    case 48: return riffle_edit_shift_range(s->a, s->middle, far, -s->middle / 2, &s->undo);
    case 49: return riffle_merge(s->b, s->a);
    case 50: return play_batch(s, NULL, false);
    case 51: return play_batch(s, &s->undo, false);
    case 52: return play_batch(s, &s->undo, true);
    case 53: return riffle_edit(s->a, s->middle, 3 * (uint64_t)s->gap, 1, &s->undo);
    default: return riffle_revert(s->a, s->record, &s->undo);
        // clang-format on
    }
}

/* The small calls come first. They rarely allocate, and so are made many times in a row. */
static inline int64_t steps_of(int call) { return call <= 10 ? 140 : 1; }

#endif
