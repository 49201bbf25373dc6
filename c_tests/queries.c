#include "harness.h"

static void every_kind_answers(void) {
    FOR_ALL_KINDS(kind) {
        riffle_dict *dict = MAKE(kind, -5, 10, 20);
        riffle_kind told;
        int64_t key;
        uint64_t count;
        bool present;
        CHECK(riffle_kind_of(dict, &told) == RIFFLE_OK && told == kind);
        CHECK(riffle_contains(dict, 10, &present) == RIFFLE_OK && present);
        CHECK(riffle_contains(dict, 11, &present) == RIFFLE_OK && !present);
        CHECK(riffle_first(dict, &key) == RIFFLE_OK && key == -5);
        CHECK(riffle_last(dict, &key) == RIFFLE_OK && key == 20);
        CHECK(riffle_successor(dict, 10, &key) == RIFFLE_OK && key == 10);
        CHECK(riffle_successor(dict, 11, &key) == RIFFLE_OK && key == 20);
        EXPECT(RIFFLE_NOT_FOUND, riffle_successor(dict, 21, &key));
        CHECK(riffle_rank(dict, 10, &count) == RIFFLE_OK && count == 2);
        CHECK(riffle_select(dict, 1, &key) == RIFFLE_OK && key == 10);
        EXPECT(RIFFLE_NOT_FOUND, riffle_select(dict, 3, &key));
        EXPECT(RIFFLE_NOT_FOUND, riffle_select(dict, UINT64_MAX, &key));
        CHECK(riffle_count_range(dict, 10, 20, &count) == RIFFLE_OK && count == 2);
        EXPECT(RIFFLE_ERR_ARGUMENT, riffle_count_range(dict, 20, 10, &count));
        OK(riffle_clear(dict));
        EXPECT(RIFFLE_NOT_FOUND, riffle_first(dict, &key));
        EXPECT(RIFFLE_NOT_FOUND, riffle_last(dict, &key));
        riffle_free(dict);
    }
}

static void a_batch_finds_what_single_searches_do(void) {
    enum { N = 1000 };
    const int64_t gaps[] = {2, 40, 1 << 20, (int64_t)1 << 40};
    FOR_ALL_KINDS(kind) {
        for (size_t g = 0; g < COUNT(gaps); g++) {
            riffle_dict *dict = make_spread(kind, 5000, 0, gaps[g]);
            int64_t keys[N], out[N], key;
            bool found[N];
            uint64_t state = 1;
            for (size_t i = 0; i < N; i++) {
                out[i] = keys[i] =
                    (int64_t)(next_random(&state) % 6000) * gaps[g] - 499 * gaps[g] - 1;
            }
            OK(riffle_search_many(dict, out, N, out, found));
            for (size_t i = 0; i < N; i++) {
                key = keys[i];
                CHECK(found[i] == (riffle_search(dict, keys[i], &key) == RIFFLE_OK) &&
                      out[i] == key);
            }
            OK(riffle_search_many(dict, NULL, 0, NULL, NULL));
            riffle_free(dict);
        }
    }
}

static void only_a_change_makes_a_new_revision(void) {
    riffle_dict *set = MAKE(RIFFLE_SET, 1);
    uint64_t before, after;
    OK(riffle_revision(set, &before));
    EXPECT(RIFFLE_ERR_OVERFLOW, riffle_shift(set, INT64_MAX));
    EXPECT(RIFFLE_NOT_FOUND, riffle_remove(set, 2));
    CHECK(riffle_revision(set, &after) == RIFFLE_OK && after == before);
    OK(riffle_shift(set, 1));
    CHECK(riffle_revision(set, &after) == RIFFLE_OK && after != before);
    riffle_free(set);
}

static void memory_use_is_small(void) {
    riffle_dict *one = MAKE(RIFFLE_SET, 1), *many = make_spread(RIFFLE_SET, 100000, 0, 1 << 20);
    size_t bytes;
    CHECK(riffle_memory_usage(one, &bytes) == RIFFLE_OK && bytes <= 56);
    CHECK(riffle_memory_usage(many, &bytes) == RIFFLE_OK && bytes > 400000 && bytes < 450000);
    riffle_free(one);
    riffle_free(many);
}

static void the_drawing_is_a_graph_with_ranks(void) {
    riffle_dict *set = make_spread(RIFFLE_SET, 500, 0, 1 << 20);
    char text[4096] = "";
    size_t len;
    EXPECT(RIFFLE_ERR_BUFFER, riffle_to_dot(set, text, 10, &len));
    CHECK(text[0] == '\0');
    OK(riffle_to_dot(set, text, len, &len));
    CHECK(strlen(text) + 1 == len && strncmp(text, "digraph", 7) == 0);
    CHECK(strstr(text, "rank ") && strstr(text, "n0 -> n1") && strstr(text, "count 500"));
    riffle_free(set);
}

void run_tests(void) {
    RUN(every_kind_answers);
    RUN(a_batch_finds_what_single_searches_do);
    RUN(only_a_change_makes_a_new_revision);
    RUN(memory_use_is_small);
    RUN(the_drawing_is_a_graph_with_ranks);
}
