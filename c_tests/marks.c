#include "harness.h"

static riffle_mark *add(riffle_dict *dict, int64_t key, riffle_gravity gravity) {
    riffle_mark *mark;
    OK(riffle_mark_add(dict, key, (uint64_t)key, gravity, &mark));
    return mark;
}

static bool is_at(const riffle_mark *mark, const riffle_dict *dict, int64_t key) {
    riffle_dict *owner;
    int64_t found;
    return riffle_mark_find(mark, &owner, &found) == RIFFLE_OK && owner == dict && found == key;
}

static void a_mark_follows_its_key(void) {
    riffle_dict *dict = make_spread(RIFFLE_MARKS, 2000, 0, 10), *high;
    riffle_mark *mark = add(dict, 15000, RIFFLE_GRAVITY_RIGHT);
    uint64_t value;
    riffle_gravity gravity;
    OK(riffle_split(dict, 9999, &high));
    OK(riffle_shift(high, -12000));
    CHECK(is_at(mark, high, 3000));
    OK(riffle_merge(dict, high));
    OK(riffle_splice(dict, 100, 50, 5));
    CHECK(is_at(mark, dict, 2955));
    OK(riffle_mark_find(mark, NULL, NULL));
    OK(riffle_remove(dict, 2955));
    EXPECT(RIFFLE_NOT_FOUND, riffle_mark_find(mark, NULL, NULL));
    CHECK(riffle_mark_value(mark, &value) == RIFFLE_OK && value == 15000);
    CHECK(riffle_mark_gravity(mark, &gravity) == RIFFLE_OK && gravity == RIFFLE_GRAVITY_RIGHT);
    riffle_mark_free(mark);
    riffle_free(dict);
    riffle_free(high);
}

static void gravity_decides_at_both_ends_of_a_deleted_range(void) {
    const int64_t keys[] = {9, 10, 12, 15, 16};
    for (int64_t inserted = 0; inserted <= 8; inserted += 4) {
        riffle_dict *dict = make(RIFFLE_MARKS, NULL, 0);
        riffle_mark *marks[2][COUNT(keys)];
        for (size_t i = 0; i < 2 * COUNT(keys); i++) {
            marks[i % 2][i / 2] = add(dict, keys[i / 2], (riffle_gravity)(i % 2));
        }
        OK(riffle_splice(dict, 10, 5, (uint64_t)inserted));
        for (int right = 0; right < 2; right++) {
            int64_t within = 10 + right * inserted;
            const int64_t expected[] = {9, within, within, within, 11 + inserted};
            for (size_t i = 0; i < COUNT(keys); i++) {
                CHECK(is_at(marks[right][i], dict, expected[i]));
                riffle_mark_free(marks[right][i]);
            }
        }
        CHECK(has(dict, NULL, 0));
        riffle_free(dict);
    }
}

static void typing_at_a_mark_moves_it_only_by_right_gravity(void) {
    riffle_dict *dict = make(RIFFLE_MARKS, NULL, 0);
    riffle_mark *left = add(dict, 5, RIFFLE_GRAVITY_LEFT),
                *right = add(dict, 5, RIFFLE_GRAVITY_RIGHT);
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_splice(dict, 5, 0, INT64_MAX));
    CHECK(is_at(left, dict, 5) && is_at(right, dict, 5));
    OK(riffle_splice(dict, 5, 0, 1));
    OK(riffle_splice(dict, 6, 0, 1));
    OK(riffle_splice(dict, 5, 0, 1));
    CHECK(is_at(left, dict, 5) && is_at(right, dict, 8));
    riffle_free(dict);
    EXPECT(RIFFLE_NOT_FOUND, riffle_mark_find(left, NULL, NULL));
    riffle_mark_free(left);
    riffle_mark_free(right);
}

static void marks_are_listed_by_range(void) {
    riffle_dict *dict = MAKE(RIFFLE_MARKS, 30, 20, 20, 10), *set = MAKE(RIFFLE_SET, 1);
    riffle_mark *marks[3] = {NULL};
    int64_t keys[3];
    uint64_t values[3];
    size_t len;
    EXPECT(RIFFLE_ERR_BUFFER, riffle_marks_list(dict, 20, 30, marks, NULL, NULL, 2, &len));
    CHECK(len == 3 && marks[0] == NULL);
    OK(riffle_marks_list(dict, 20, 30, marks, keys, values, 3, &len));
    CHECK(keys[0] == 20 && keys[1] == 20 && keys[2] == 30 && is_at(marks[2], dict, 30));
    CHECK(values[0] == 3 && values[1] == 2 && values[2] == 1);
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_marks_list(dict, 1, 0, NULL, NULL, NULL, 0, &len));
    EXPECT(RIFFLE_ERR_KIND, riffle_marks_list(set, 0, 1, NULL, NULL, NULL, 0, &len));
    EXPECT(RIFFLE_ERR_KIND, riffle_mark_add(set, 0, 0, RIFFLE_GRAVITY_LEFT, marks));
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_mark_add(dict, 0, 0, 2, marks));
    riffle_free(dict);
    riffle_free(set);
}

static void freed_marks_leave_no_trace(void) {
    enum { N = 3000 };
    riffle_dict *dict = make(RIFFLE_MARKS, NULL, 0);
    riffle_mark *marks[N];
    int64_t key;
    size_t bytes;
    for (int i = 0; i < N; i++) {
        marks[i] = add(dict, i == N - 1 ? INT64_MAX : i, RIFFLE_GRAVITY_LEFT);
    }
    for (int i = 1; i < N; i++) {
        riffle_mark_free(marks[i]);
    }
    HAS(dict, 0);
    CHECK(riffle_search(dict, INT64_MAX, &key) == RIFFLE_OK && key == 0);
    EXPECT(RIFFLE_NOT_FOUND, riffle_successor(dict, 1, &key));
    OK(riffle_shift(dict, 5));
    OK(riffle_splice(dict, 0, 0, 1));
    CHECK(is_at(marks[0], dict, 6) && riffle_memory_usage(dict, &bytes) == RIFFLE_OK &&
          bytes < 1500);
    riffle_mark_free(marks[0]);
    riffle_free(dict);
}

static void a_mark_moves_within_its_dictionary(void) {
    riffle_dict *dict = MAKE(RIFFLE_MARKS, 5, 9);
    riffle_mark *mark;
    OK(riffle_mark_add(dict, 5, 7, RIFFLE_GRAVITY_RIGHT, &mark));
    OK(riffle_mark_move(mark, INT64_MIN));
    HAS(dict, INT64_MIN, 5, 9);
    OK(riffle_mark_move(mark, 5));
    OK(riffle_splice(dict, 5, 0, 2));
    HAS(dict, 5, 7, 11);
    riffle_free(dict);
    EXPECT(RIFFLE_NOT_FOUND, riffle_mark_move(mark, 1));
    EXPECT(RIFFLE_ERR_NULL, riffle_mark_move(NULL, 1));
    riffle_mark_free(mark);
}

static void pages_save_what_add_many_restores(void) {
    riffle_dict *dict = MAKE(RIFFLE_MARKS, 1, 4, 4, 4, 4, 4, 9),
                *copy = make(RIFFLE_MARKS, NULL, 0);
    riffle_mark *marks[7] = {0};
    int64_t keys[8], key;
    uint64_t values[8], last[3], value;
    riffle_gravity sides[8];
    size_t n = 0, len;
    do {
        OK(riffle_marks_page(dict, INT64_MIN, n, false, NULL, keys + n, values + n, sides + n, 2,
                             &len));
        n += len;
    } while (len == 2);
    CHECK(n == 7);
    OK(riffle_marks_page(dict, 8, 1, true, NULL, NULL, last, NULL, 3, &len));
    CHECK(len == 3 && last[0] == values[4] && last[2] == values[2]);

    sides[6] += 2;
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_marks_add_many(copy, keys, values, sides, n, marks));
    EXPECT(RIFFLE_ERR_NULL, riffle_marks_add_many(copy, keys, NULL, NULL, n, NULL));
    CHECK(len_of(copy) == 0 && marks[0] == NULL);
    sides[6] -= 2;
    OK(riffle_marks_add_many(copy, keys, values, sides, n, marks));
    OK(riffle_splice(dict, 4, 0, 1));
    OK(riffle_splice(copy, 4, 0, 1));
    CHECK(fingerprint(copy) == fingerprint(dict));
    for (size_t i = 0; i < n; i++) {
        OK(riffle_pop_first(dict, &key, &value));
        CHECK(value == values[i]);
    }
    riffle_marks_free_many(marks, n);
    riffle_marks_free_many(NULL, 3);
    CHECK(len_of(copy) == 0);
    riffle_free(dict);
    riffle_free(copy);
}

static void freed_marks_leave_nothing_behind(void) {
    enum { N = 20000 };
    static int64_t keys[N];
    static riffle_mark *marks[N];
    riffle_dict *dict = make(RIFFLE_MARKS, NULL, 0);
    size_t bytes;
    for (int64_t i = 0; i < N; i++) {
        keys[i] = i * 7919 % N;
    }
    long before = live_bytes();
    OK(riffle_marks_add_many(dict, keys, NULL, NULL, N, marks));
    riffle_marks_free_many(marks + 1, N - 1);
    OK(riffle_memory_usage(dict, &bytes));
    HAS(dict, 0);
    CHECK(bytes < 1200 && live_bytes() - before < 1200);
    riffle_mark_free(marks[0]);
    riffle_free(dict);
}

static void marks_keep_their_order_change_gravity_and_are_popped(void) {
    riffle_dict *dict = make(RIFFLE_MARKS, NULL, 0);
    riffle_mark *hints[3], *mark;
    int64_t key;
    for (size_t i = 0; i < COUNT(hints); i++) {
        OK(riffle_mark_add(dict, 5, i, RIFFLE_GRAVITY_LEFT, &hints[i]));
    }
    EXPECT(RIFFLE_ERR_ARGUMENT, riffle_mark_set_gravity(hints[0], 2));
    OK(riffle_mark_set_gravity(hints[0], RIFFLE_GRAVITY_RIGHT));
    OK(riffle_splice(dict, 5, 0, 2));
    OK(riffle_marks_select(dict, 1, &mark, &key));
    CHECK(mark == hints[2] && key == 5);
    OK(riffle_marks_pop(dict, true, &mark, &key));
    CHECK(mark == hints[0] && key == 7);
    OK(riffle_marks_pop(dict, false, &mark, NULL));
    CHECK(mark == hints[1] && len_of(dict) == 1);
    riffle_marks_free_many(hints, COUNT(hints));
    EXPECT(RIFFLE_NOT_FOUND, riffle_marks_pop(dict, false, NULL, NULL));
    riffle_free(dict);
}

void run_tests(void) {
    RUN(a_mark_moves_within_its_dictionary);
    RUN(pages_save_what_add_many_restores);
    RUN(freed_marks_leave_nothing_behind);
    RUN(a_mark_follows_its_key);
    RUN(gravity_decides_at_both_ends_of_a_deleted_range);
    RUN(typing_at_a_mark_moves_it_only_by_right_gravity);
    RUN(marks_are_listed_by_range);
    RUN(freed_marks_leave_no_trace);
    RUN(marks_keep_their_order_change_gravity_and_are_popped);
}
