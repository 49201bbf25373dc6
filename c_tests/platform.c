/* What could differ between targets: counts past 32 bits. */

#ifdef _WIN32
/* Its macros must not disturb the header. */
#include <windows.h>
#endif

#include "harness.h"

static const int64_t VAST = (int64_t)1 << 40;

/* The keys from 0 up to VAST, which take no memory. */
static riffle_dict *make_vast(void) {
    riffle_dict *set = make_spread(RIFFLE_SET, 1024, 0, 1), *upper;
    while (len_of(set) < (uint64_t)VAST) {
        OK(riffle_clone(set, &upper));
        OK(riffle_shift(upper, (int64_t)len_of(set)));
        OK(riffle_merge(set, upper));
        riffle_free(upper);
    }
    return set;
}

/* Checks a set that has the keys from `first` on up to VAST at the indexes from `index` on. */
static void check_far_part(const riffle_dict *set, int64_t first, uint64_t index) {
    riffle_cursor *cursor;
    OK(riffle_validate(set));
    OK(riffle_cursor_new(set, &cursor));
    for (int64_t key = first, found[2]; key < VAST - 1; key += (VAST - key) / 3 + 1) {
        uint64_t at = index + (uint64_t)(key - first), rank;
        size_t len;
        CHECK(riffle_rank(set, key, &rank) == RIFFLE_OK && rank == at + 1);
        CHECK(riffle_select(set, at, found) == RIFFLE_OK && found[0] == key);
        CHECK(riffle_read(set, at, found, NULL, 2, &len) == RIFFLE_OK && found[1] == key + 1);
        OK(riffle_cursor_seek(cursor, set, key));
        CHECK(riffle_cursor_next(cursor, set, found, NULL) == RIFFLE_OK && found[0] == key);
    }
    riffle_cursor_free(cursor);
}

static void a_run_may_have_more_keys_than_there_are_addresses(void) {
    const int64_t quarter = VAST / 4;
    riffle_dict *set = make_vast(), *whole = make_vast(), *upper;
    uint64_t count;
    bool is_so;
    check_far_part(set, 0, 0);
    CHECK(riffle_remove_range(set, 5, quarter + 4, &count) == RIFFLE_OK &&
          count == (uint64_t)quarter);
    OK(riffle_remove(set, 2 * quarter));
    OK(riffle_split_at(set, (uint64_t)quarter + 7, &upper));
    CHECK(len_of(set) == (uint64_t)quarter + 7 && len_of(upper) == 2 * (uint64_t)quarter - 8);
    check_far_part(upper, 2 * quarter + 8, 0);
    OK(riffle_merge(set, upper));
    check_far_part(set, 2 * quarter + 1, (uint64_t)quarter);
    CHECK(riffle_set_is_subset(set, whole, &is_so) == RIFFLE_OK && is_so);
    OK(riffle_set_subtract(whole, set));
    CHECK(len_of(whole) == (uint64_t)quarter + 1);
    OK(riffle_merge(set, whole));
    check_far_part(set, 0, 0);
    riffle_free(set);
    riffle_free(whole);
    riffle_free(upper);
}

static void a_length_that_does_not_fit_size_t_is_refused(void) {
    riffle_dict *both[] = {make_vast(), make(RIFFLE_MULTISET, NULL, 0)};
    const bool fits = sizeof(size_t) >= sizeof VAST;
    int64_t keys[4];
    size_t len = 0;
    OK(riffle_multiset_add(both[1], 7, (uint64_t)VAST));
    if (!fits) {
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_serialized_size(both[0], &len));
        EXPECT(RIFFLE_ERR_OVERFLOW, riffle_serialize(both[0], NULL, 0, &len));
    }
    for (size_t i = 0; i < COUNT(both); i++) {
        len = 0;
        EXPECT(fits ? RIFFLE_ERR_BUFFER : RIFFLE_ERR_OVERFLOW,
               riffle_to_keys(both[i], keys, 4, &len));
        CHECK(len == (fits ? (size_t)VAST : 0));
        CHECK(riffle_read(both[i], 0, keys, NULL, 4, &len) == RIFFLE_OK && len == 4);
        riffle_free(both[i]);
    }
}

void run_tests(void) {
    RUN(a_run_may_have_more_keys_than_there_are_addresses);
    RUN(a_length_that_does_not_fit_size_t_is_refused);
}
