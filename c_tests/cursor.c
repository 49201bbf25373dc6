#include "harness.h"

static void a_cursor_walks_both_ways(void) {
    FOR_ALL_KINDS(kind) {
        riffle_dict *dict = make_spread(kind, 1000, 0, 9);
        riffle_cursor *cursor;
        int64_t keys[1000], block[10], key;
        uint64_t value = 0, *wanted = kind == RIFFLE_MAP ? &value : NULL;
        size_t len, i = 0;
        OK(riffle_to_keys(dict, keys, 1000, &len));
        OK(riffle_cursor_new(dict, &cursor));
        EXPECT(RIFFLE_NOT_FOUND, riffle_cursor_previous(cursor, dict, &key, NULL));
        while (riffle_cursor_next(cursor, dict, &key, wanted) == RIFFLE_OK) {
            CHECK(key == keys[i++] && (!wanted || value == i));
        }
        CHECK(i == 1000);
        while (riffle_cursor_previous(cursor, dict, &key, wanted) == RIFFLE_OK) {
            CHECK(key == keys[--i]);
        }
        CHECK(i == 0);

        OK(riffle_cursor_seek(cursor, dict, keys[994] + 1));
        OK(riffle_cursor_read(cursor, dict, block, NULL, 10, &len));
        CHECK(len == 5 && block[0] == keys[995] && block[4] == keys[999]);
        CHECK(riffle_cursor_read(cursor, dict, block, NULL, 10, &len) == RIFFLE_OK && len == 0);
        OK(riffle_cursor_seek_index(cursor, dict, UINT64_MAX));
        CHECK(riffle_cursor_previous(cursor, dict, &key, NULL) == RIFFLE_OK && key == keys[999]);
        CHECK(riffle_read(dict, 500, block, wanted, 1, &len) == RIFFLE_OK && block[0] == keys[500]);
        CHECK(riffle_read(dict, UINT64_MAX, block, NULL, 10, &len) == RIFFLE_OK && len == 0);
        if (!wanted) {
            EXPECT(RIFFLE_ERR_KIND, riffle_cursor_next(cursor, dict, &key, &value));
            EXPECT(RIFFLE_ERR_KIND, riffle_cursor_previous(cursor, dict, &key, &value));
            EXPECT(RIFFLE_ERR_KIND, riffle_cursor_read(cursor, dict, block, &value, 1, &len));
            EXPECT(RIFFLE_ERR_KIND, riffle_read(dict, 0, block, &value, 1, &len));
        }
        riffle_free(dict);
        riffle_cursor_free(cursor);
    }
}

static void removing_while_iterating_needs_a_seek(void) {
    riffle_dict *set = MAKE(RIFFLE_SET, 1, 2, 3, 4, 5, 6);
    riffle_cursor *cursor;
    int64_t key;
    size_t len;
    OK(riffle_cursor_new(set, &cursor));
    while (riffle_cursor_next(cursor, set, &key, NULL) == RIFFLE_OK) {
        if (key % 2 == 0) {
            OK(riffle_remove(set, key));
            EXPECT(RIFFLE_ERR_STALE, riffle_cursor_next(cursor, set, &key, NULL));
            EXPECT(RIFFLE_ERR_STALE, riffle_cursor_previous(cursor, set, &key, NULL));
            EXPECT(RIFFLE_ERR_STALE, riffle_cursor_read(cursor, set, &key, NULL, 1, &len));
            OK(riffle_cursor_seek(cursor, set, key));
        }
    }
    HAS(set, 1, 3, 5);
    riffle_cursor_free(cursor);
    riffle_free(set);
}

static void a_cursor_knows_its_own_dictionary(void) {
    riffle_dict *set = MAKE(RIFFLE_SET, 1), *into = MAKE(RIFFLE_SET, 2);
    riffle_cursor *cursor;
    OK(riffle_cursor_new(set, &cursor));
    EXPECT(RIFFLE_ERR_STALE, riffle_cursor_next(cursor, into, NULL, NULL));
    OK(riffle_merge(into, set));
    EXPECT(RIFFLE_ERR_STALE, riffle_cursor_next(cursor, set, NULL, NULL));
    OK(riffle_cursor_seek_index(cursor, into, 0));
    /* The new one is likely to have the old one's address. */
    riffle_free(into);
    into = MAKE(RIFFLE_SET, 2);
    OK(riffle_insert(into, 1));
    EXPECT(RIFFLE_ERR_STALE, riffle_cursor_next(cursor, into, NULL, NULL));
    riffle_cursor_free(cursor);
    riffle_free(set);
    riffle_free(into);
}

void run_tests(void) {
    RUN(a_cursor_walks_both_ways);
    RUN(removing_while_iterating_needs_a_seek);
    RUN(a_cursor_knows_its_own_dictionary);
}
