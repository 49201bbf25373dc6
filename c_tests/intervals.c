#include "harness.h"

static riffle_dict *empty(void) { return make(RIFFLE_INTERVALS, NULL, 0); }

static riffle_interval *add(riffle_dict *dict, int64_t start, int64_t end, uint32_t flags) {
    riffle_interval *interval;
    OK(riffle_interval_add(dict, start, end, (uint64_t)start, flags, &interval));
    return interval;
}

static bool is_at(const riffle_interval *interval, const riffle_dict *dict, int64_t start,
                  int64_t end) {
    riffle_dict *owner;
    int64_t ends[2];
    OK(riffle_validate(dict));
    return riffle_interval_find(interval, &owner, &ends[0], &ends[1]) == RIFFLE_OK &&
           owner == dict && ends[0] == start && ends[1] == end;
}

static void edits_follow_the_rule_at_any_scale(void) {
    /* The interval and its flags, the edit, and the result, where -1 is gone. */
    const int64_t cases[][8] = {
        {3, 6, 0, 3, 3, 4, 3, 7},
        {3, 6, 0, 6, 0, 2, 3, 6},
        {3, 6, RIFFLE_GROW_END, 6, 0, 2, 3, 8},
        {3, 6, 0, 3, 0, 2, 5, 8},
        {3, 6, RIFFLE_GROW_START, 3, 0, 2, 3, 8},
        {3, 6, 0, 2, 5, 4, 2, 2},
        {3, 6, RIFFLE_EVAPORATE, 2, 5, 4, -1, -1},
        {3, 3, RIFFLE_EVAPORATE, 3, 0, 2, 3, 3},
        {3, 6, 0, 4, 1, 90, 3, 95},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        for (int64_t scale = 1; scale < INT64_MAX / 10000; scale *= 100) {
            const int64_t *it = cases[i];
            riffle_dict *dict = empty();
            riffle_interval *interval = add(dict, it[0] * scale, it[1] * scale, (uint32_t)it[2]);
            OK(riffle_splice(dict, it[3] * scale, (uint64_t)(it[4] * scale),
                             (uint64_t)(it[5] * scale)));
            CHECK(it[6] < 0 ? len_of(dict) == 0
                            : is_at(interval, dict, it[6] * scale, it[7] * scale));
            riffle_interval_free(interval);
            riffle_free(dict);
        }
    }
}

static void a_listing_has_all_that_meet_the_range(void) {
    riffle_dict *dict = empty();
    riffle_interval *all[] = {add(dict, 0, 1000000, 0), add(dict, 490, 499, 0),
                              add(dict, 495, 500, 0), add(dict, 600, 900, 0),
                              add(dict, 601, 601, 0)},
                    *listed[3] = {0};
    int64_t starts[3], ends[3], key;
    uint64_t values[3];
    size_t len;
    EXPECT(RIFFLE_ERR_BUFFER,
           riffle_intervals_list(dict, 500, 600, listed, NULL, NULL, NULL, 2, &len));
    CHECK(len == 3 && listed[0] == NULL);
    OK(riffle_intervals_list(dict, 500, 600, listed, starts, ends, values, 3, &len));
    CHECK(listed[0] == all[0] && listed[1] == all[2] && listed[2] == all[3]);
    CHECK(starts[1] == 495 && ends[0] == 1000000 && ends[2] == 900 && values[2] == 600);
    OK(riffle_intervals_next_boundary(dict, 499, &key));
    CHECK(key == 500);
    OK(riffle_intervals_previous_boundary(dict, 1000000, &key));
    CHECK(key == 900);
    EXPECT(RIFFLE_NOT_FOUND, riffle_intervals_next_boundary(dict, 1000000, &key));
    EXPECT(RIFFLE_NOT_FOUND, riffle_intervals_previous_boundary(dict, 0, &key));
    riffle_free(dict);
    riffle_intervals_free_many(all, COUNT(all));
}

static void intervals_go_by_their_start_and_keep_their_length(void) {
    riffle_dict *dict = empty(), *cut;
    riffle_interval *all[] = {add(dict, 0, 150, 0), add(dict, 100, 900, 0), add(dict, 110, 115, 0),
                              add(dict, 300, 400, 0)};
    OK(riffle_cut_range(dict, 100, 200, &cut));
    CHECK(is_at(all[0], dict, 0, 150) && is_at(all[1], cut, 100, 900));
    OK(riffle_shift(cut, 195));
    OK(riffle_merge(dict, cut));
    HAS(dict, 0, 295, 300, 305);
    OK(riffle_shift_range(dict, 300, 305, -1000));
    CHECK(is_at(all[1], dict, 295, 1095) && is_at(all[2], dict, -695, -690) &&
          is_at(all[3], dict, -700, -600));
    OK(riffle_interval_move(all[2], 7, 7000));
    OK(riffle_interval_move(all[1], 7, 8));
    CHECK(is_at(all[2], dict, 7, 7000) && is_at(all[1], dict, 7, 8));
    OK(riffle_remove(dict, 7));
    HAS(dict, -700, 0);
    riffle_intervals_free_many(all, COUNT(all));
    CHECK(len_of(dict) == 0);
    riffle_free(dict);
    riffle_free(cut);
}

static void the_caller_learns_which_evaporated(void) {
    riffle_dict *dict = empty();
    riffle_interval *all[] = {add(dict, 5, 500, RIFFLE_EVAPORATE), add(dict, 6, 7, 0),
                              add(dict, 8, 9, RIFFLE_EVAPORATE)},
                    *gone[2];
    uint32_t flags;
    uint64_t value;
    size_t len;
    EXPECT(RIFFLE_ERR_BUFFER, riffle_intervals_splice(dict, 0, 600, 0, gone, 1, &len));
    CHECK(len == 2 && is_at(all[0], dict, 5, 500));
    OK(riffle_intervals_splice(dict, 0, 600, 0, gone, 2, &len));
    CHECK(len == 2 && gone[0] == all[0] && gone[1] == all[2] && is_at(all[1], dict, 0, 0));
    EXPECT(RIFFLE_NOT_FOUND, riffle_interval_find(all[0], NULL, NULL, NULL));
    EXPECT(RIFFLE_NOT_FOUND, riffle_interval_move(all[0], 1, 2));
    OK(riffle_interval_value(all[2], &value));
    OK(riffle_interval_flags(all[2], &flags));
    CHECK(value == 8 && flags == RIFFLE_EVAPORATE && len_of(dict) == 1);
    riffle_intervals_free_many(all, COUNT(all));
    riffle_free(dict);
}

static void an_overlap_leaves_out_those_that_only_touch(void) {
    riffle_dict *dict = empty();
    riffle_interval *all[] = {add(dict, 0, 5, 0), add(dict, 5, 5, 0), add(dict, 5, 9, 0),
                              add(dict, INT64_MIN, INT64_MAX, 0)},
                    *found[4];
    size_t len;
    OK(riffle_intervals_overlap(dict, 5, 6, found, NULL, NULL, NULL, 4, &len));
    CHECK(len == 2 && found[0] == all[3] && found[1] == all[2]);
    OK(riffle_intervals_overlap(dict, 5, 5, found, NULL, NULL, NULL, 4, &len));
    CHECK(len == 1 && found[0] == all[3]);
    EXPECT(RIFFLE_ERR_BUFFER,
           riffle_intervals_overlap(dict, 4, 6, found, NULL, NULL, NULL, 3, &len));
    CHECK(len == 4);
    OK(riffle_intervals_overlap(dict, INT64_MAX, INT64_MAX, NULL, NULL, NULL, NULL, 0, &len));
    CHECK(len == 0);
    EXPECT(RIFFLE_ERR_ARGUMENT,
           riffle_intervals_overlap(dict, 6, 5, NULL, NULL, NULL, NULL, 0, &len));
    riffle_intervals_free_many(all, COUNT(all));
    riffle_free(dict);
}

static void the_nearest_interval_may_start_far_away(void) {
    riffle_dict *dict = empty();
    riffle_interval *found;
    uint64_t distance;
    EXPECT(RIFFLE_NOT_FOUND, riffle_intervals_nearest(dict, 0, &found, &distance));
    riffle_interval *all[] = {add(dict, 0, 900, 0), add(dict, 800, 801, 0), add(dict, 910, 920, 0)};
    OK(riffle_intervals_nearest(dict, 904, &found, &distance));
    CHECK(found == all[0] && distance == 4);
    OK(riffle_intervals_nearest(dict, 906, &found, &distance));
    CHECK(found == all[2] && distance == 4);
    OK(riffle_intervals_nearest(dict, INT64_MIN, NULL, &distance));
    CHECK(distance == (uint64_t)1 << 63);
    OK(riffle_interval_set_value(found, 77));
    OK(riffle_interval_value(all[2], &distance));
    CHECK(distance == 77);
    riffle_intervals_free_many(all, COUNT(all));
    riffle_free(dict);
}

static void pages_save_what_add_many_restores(void) {
    enum { N = 500, PAGE = 64 };
    riffle_dict *dict = make_spread(RIFFLE_INTERVALS, N, 0, 9), *copy = empty();
    riffle_interval *handles[N];
    int64_t starts[N + PAGE], ends[N + PAGE];
    uint64_t values[N + PAGE];
    uint32_t flags[N + PAGE];
    size_t n = 0, len = PAGE;
    for (; len == PAGE; n += len) {
        OK(riffle_intervals_page(dict, INT64_MAX, n, true, NULL, starts + n, ends + n, values + n,
                                 flags + n, PAGE, &len));
    }
    CHECK(n == N && values[0] == N && values[N - 1] == 1);
    OK(riffle_intervals_add_many(copy, starts, ends, values, flags, n, handles));
    OK(riffle_splice(dict, 100, 900, 7));
    OK(riffle_splice(copy, 100, 900, 7));
    CHECK(fingerprint(copy) == fingerprint(dict) && len_of(copy) < N);
    riffle_intervals_free_many(handles, n);
    riffle_free(dict);
    riffle_free(copy);
}

static void bad_input_changes_nothing(void) {
    riffle_dict *dict = empty(), *marks = MAKE(RIFFLE_MARKS, 1), *none;
    riffle_interval *out[2] = {0};
    size_t len;
    for (int64_t length = 5; length < 1000; length *= 100) {
        const int64_t end = INT64_MAX - 1, start = end - length;
        riffle_interval *last = add(dict, start, end, RIFFLE_GROW_END);
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_shift(dict, 2));
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_shift_range(dict, 0, start, 2));
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_splice(dict, 0, 0, 2));
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_splice(dict, end - 1, 0, 2));
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_splice(dict, end, 0, 2));
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_interval_move(last, 2, 1));
        CHECK(is_at(last, dict, start, end));
        OK(riffle_shift(dict, 1));
        riffle_interval_free(last);
    }
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_interval_add(dict, 2, 1, 0, 0, out));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_interval_add(dict, 1, 2, 0, 8, out));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_intervals_add_many(dict, (int64_t[]){1, 5},
                                                          (int64_t[]){900, 4}, NULL, NULL, 2, out));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_intervals_list(dict, 2, 1, NULL, NULL, NULL, NULL, 0, &len));
    EXPECT(RIFFLE_ERR_NULL, riffle_interval_add(dict, 1, 2, 0, 0, NULL));
    EXPECT(RIFFLE_ERR_NULL, riffle_intervals_splice(dict, 1, 2, 0, NULL, 1, &len));
    EXPECT(RIFFLE_ERR_NULL, riffle_interval_find(NULL, NULL, NULL, NULL));
    EXPECT(RIFFLE_ERR_NULL, riffle_interval_move(NULL, 1, 2));
    EXPECT(RIFFLE_ERR_KIND, riffle_interval_add(marks, 1, 2, 0, 0, out));
    EXPECT(RIFFLE_ERR_KIND, riffle_marks_list(dict, 1, 2, NULL, NULL, NULL, 0, &len));
    EXPECT(RIFFLE_ERR_KIND, riffle_merge(dict, marks));
    EXPECT(RIFFLE_ERR_KIND, riffle_insert(dict, 1));
    EXPECT(RIFFLE_ERR_KIND, riffle_clone(dict, &none));
    EXPECT(RIFFLE_ERR_KIND, riffle_serialized_size(dict, &len));
    CHECK(len_of(dict) == 0 && out[0] == NULL);
    riffle_interval_free(NULL);
    riffle_free(dict);
    riffle_free(marks);
}

static void stretches_gaps_and_counts_follow_the_intervals(void) {
    riffle_dict *dict = make(RIFFLE_INTERVALS, NULL, 0);
    riffle_interval *all[4], *popped;
    const int64_t starts[] = {0, 3, 8, 12}, ends[] = {5, 8, 9, 900};
    int64_t from[2], to[2];
    uint64_t counts[4];
    size_t len;
    OK(riffle_intervals_add_many(dict, starts, ends, NULL, NULL, 4, all));
    OK(riffle_intervals_cover(dict, 2, 20, false, from, to, 2, &len));
    CHECK(len == 2 && from[0] == 2 && to[0] == 9 && from[1] == 12 && to[1] == 20);
    EXPECT(RIFFLE_ERR_BUFFER, riffle_intervals_cover(dict, -1, 999, true, from, to, 2, &len));
    CHECK(len == 3);
    OK(riffle_intervals_cover(dict, 2, 20, true, from, to, 2, &len));
    CHECK(len == 1 && from[0] == 9 && to[0] == 12);
    OK(riffle_intervals_count_overlaps(dict, starts, ends, 4, counts));
    CHECK(counts[0] == 2 && counts[1] == 2 && counts[2] == 1 && counts[3] == 1);
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_intervals_count_overlaps(dict, ends, starts, 4, counts));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_interval_set_flags(all[0], 8));
    OK(riffle_intervals_pop(dict, true, &popped, from, to));
    CHECK(popped == all[3] && from[0] == 12 && to[0] == 900 && len_of(dict) == 3);
    riffle_intervals_free_many(all, 4);
    riffle_free(dict);
}

static void equal_intervals_are_listed_in_the_order_of_their_adding(void) {
    for (int64_t len = 0; len <= 90000; len += 90000) {
        riffle_dict *dict = make_spread(RIFFLE_INTERVALS, 500, 0, 4);
        riffle_interval *hints[100];
        uint64_t values[700], next = 1000;
        size_t listed;
        for (size_t i = 0; i < COUNT(hints); i++) {
            OK(riffle_interval_add(dict, 801, 801 + len, 1000 + i, 0, &hints[i]));
        }
        OK(riffle_splice(dict, 790, 20, 3));
        OK(riffle_intervals_list(dict, 790, 793, NULL, NULL, NULL, values, COUNT(values), &listed));
        for (size_t i = 0; i < listed; i++) {
            CHECK(values[i] < 1000 || values[i] == next++);
        }
        CHECK(next == 1000 + COUNT(hints));
        riffle_intervals_free_many(hints, COUNT(hints));
        riffle_free(dict);
        free_marks();
    }
}

void run_tests(void) {
    RUN(edits_follow_the_rule_at_any_scale);
    RUN(a_listing_has_all_that_meet_the_range);
    RUN(intervals_go_by_their_start_and_keep_their_length);
    RUN(the_caller_learns_which_evaporated);
    RUN(an_overlap_leaves_out_those_that_only_touch);
    RUN(the_nearest_interval_may_start_far_away);
    RUN(pages_save_what_add_many_restores);
    RUN(bad_input_changes_nothing);
    RUN(stretches_gaps_and_counts_follow_the_intervals);
    RUN(equal_intervals_are_listed_in_the_order_of_their_adding);
}
