#include "harness.h"

enum { HEADER = 36, MOST = 8192 };

/* The checksum of docs/format.md, written apart from the library's. */
static void seal(uint8_t *bytes, size_t len) {
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < 8 * len; i++) {
        crc = crc >> 1 ^ ((crc ^ (uint32_t)bytes[i / 8] >> i % 8) & 1 ? 0xedb88320 : 0);
    }
    for (size_t i = 0; i < 4; i++) {
        bytes[len + i] = (uint8_t)(~crc >> 8 * i);
    }
}

/* What the golden files hold: a run, even gaps, uneven gaps, and both ends of the range. */
static riffle_dict *golden(riffle_kind kind) {
    riffle_dict *dict = make(kind, NULL, 0);
    for (int64_t i = 0; i < 400; i++) {
        int64_t key = i < 256 ? i : i < 384 ? 1000 * i : i * i * i * i * i * i;
        key = i == 0 ? INT64_MIN : i == 399 ? INT64_MAX : key;
        uint64_t word = i == 200 ? (uint64_t)1 << 62 : (uint64_t)(i % 7);
        OK(kind == RIFFLE_SET        ? riffle_insert(dict, key)
           : kind == RIFFLE_MULTISET ? riffle_multiset_add(dict, key, word + 1)
                                     : riffle_map_put(dict, key, i == 1 ? UINT64_MAX : word));
    }
    return dict;
}

static void version_1_files_load_whole(void) {
    const char *names[] = {"golden/set.v1", "golden/multiset.v1", "golden/map.v1"};
    for (riffle_kind kind = RIFFLE_SET; kind <= RIFFLE_MAP; kind++) {
        uint8_t bytes[MOST];
        FILE *file = fopen(names[kind], "rb");
        CHECK(file != NULL);
        size_t len = fread(bytes, 1, MOST, file);
        fclose(file);
        riffle_dict *loaded, *expected = golden(kind);
        riffle_kind told;
        uint8_t written[MOST];
        size_t written_len;
        /* Every target writes these very bytes. */
        OK(riffle_serialize(expected, written, MOST, &written_len));
        CHECK(written_len == len && memcmp(written, bytes, len) == 0);
        OK(riffle_deserialize(bytes, len, &loaded));
        OK(riffle_validate(loaded));
        CHECK(riffle_kind_of(loaded, &told) == RIFFLE_OK && told == kind);
        while (len_of(expected) > 0) {
            int64_t key, other;
            uint64_t word, other_word;
            OK(riffle_first(expected, &key));
            CHECK(riffle_first(loaded, &other) == RIFFLE_OK && other == key);
            OK(kind == RIFFLE_MAP ? riffle_map_take(expected, key, &word)
                                  : riffle_remove_range(expected, key, key, &word));
            OK(kind == RIFFLE_MAP ? riffle_map_take(loaded, key, &other_word)
                                  : riffle_remove_range(loaded, key, key, &other_word));
            CHECK(word == other_word);
        }
        CHECK(len_of(loaded) == 0);
        riffle_free(loaded);
        riffle_free(expected);
    }
}

static void bytes_round_trip_just_after_a_shift(void) {
    for (riffle_kind kind = RIFFLE_SET; kind <= RIFFLE_MAP; kind++) {
        for (size_t n = 0; n < 1000; n = 2 * n + 1) {
            riffle_dict *dict = make_spread(kind, n, 0, 100000), *loaded;
            uint8_t bytes[MOST] = {0};
            size_t size, len;
            OK(riffle_shift(dict, -((int64_t)1 << 48) - 1));
            OK(riffle_serialized_size(dict, &size));
            EXPECT(RIFFLE_ERR_BUFFER, riffle_serialize(dict, bytes, size - 1, &len));
            CHECK(len == size && bytes[0] == 0 && size < 44 + 4 * n);
            OK(riffle_serialize(dict, bytes, MOST, &len));
            OK(riffle_deserialize(bytes, len, &loaded));
            CHECK(len == size && fingerprint(loaded) == fingerprint(dict));
            riffle_free(dict);
            riffle_free(loaded);
        }
    }
}

static void marks_have_no_bytes(void) {
    riffle_dict *marks = MAKE(RIFFLE_MARKS, 1);
    size_t len;
    EXPECT(RIFFLE_ERR_KIND, riffle_serialized_size(marks, &len));
    EXPECT(RIFFLE_ERR_KIND, riffle_serialize(marks, NULL, 0, &len));
    riffle_free(marks);
}

static void cut_damaged_and_newer_bytes_each_get_their_error(void) {
    riffle_dict *map = golden(RIFFLE_MAP), *loaded = NULL;
    uint8_t bytes[MOST] = {0};
    size_t len;
    OK(riffle_serialize(map, bytes, MOST, &len));
    for (size_t i = 0; i < len; i++) {
        EXPECT(RIFFLE_ERR_TRUNCATED, riffle_deserialize(bytes, i, &loaded));
        for (int bit = 0; bit < 8; bit++) {
            bytes[i] ^= (uint8_t)(1 << bit);
            EXPECT(RIFFLE_ERR_CORRUPT, riffle_deserialize(bytes, len, &loaded));
            bytes[i] ^= (uint8_t)(1 << bit);
        }
    }
    EXPECT(RIFFLE_ERR_CORRUPT, riffle_deserialize(bytes, len + 1, &loaded));
    bytes[4] = 2;
    seal(bytes, HEADER - 4);
    EXPECT(RIFFLE_ERR_VERSION, riffle_deserialize(bytes, len, &loaded));
    CHECK(loaded == NULL);
    riffle_free(map);
}

/* Loads a body behind correct checksums, with no memory to be had if it must be refused. */
static riffle_status load(riffle_status expected, uint8_t kind, uint64_t entries, int64_t first,
                          const char *body, size_t len) {
    uint8_t bytes[128] = {'R', 'I', 'F', 'L', 1, 0, kind};
    const uint64_t fields[] = {entries, (uint64_t)first, len};
    for (size_t i = 0; i < 24; i++) {
        bytes[8 + i] = (uint8_t)(fields[i / 8] >> 8 * (i % 8));
    }
    seal(bytes, HEADER - 4);
    memcpy(bytes + HEADER, body, len);
    seal(bytes + HEADER, len);
    riffle_dict *dict = NULL;
    fail_allocation(expected == RIFFLE_OK ? -1 : 0, true);
    riffle_status status = riffle_deserialize(bytes, HEADER + len + 4, &dict);
    CHECK(!allocation_failed());
    fail_allocation(-1, false);
    riffle_free(dict);
    return status;
}

#define LOADS_AS(expected, kind, entries, first, body)                                             \
    EXPECT(expected, load(expected, kind, entries, first, body, sizeof body - 1))

static void nonsense_behind_a_correct_checksum_is_refused_before_allocating(void) {
    LOADS_AS(RIFFLE_OK, 0, 128, 5, "\0");
    LOADS_AS(RIFFLE_OK, 0, 2, INT64_MAX - 1, "\0");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, 3, INT64_MAX - 1, "\0");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, (uint64_t)1 << 60, 5, "\0");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, 128, 5, "\0\0");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, 0, 5, "");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 3, 1, 5, "\0\0");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, 1, 5, "\x41\0\0\0\0\0\0\0\0\0");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, 1, 5, "\1\1");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, 1, 5, "\1\2");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 0, 2, 5, "\xff\0\x80");
    LOADS_AS(RIFFLE_OK, 2, 1, 5, "\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\1");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 2, 1, 5, "\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\2");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 1, 1, 5, "\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\1");
    LOADS_AS(RIFFLE_ERR_CORRUPT, 1, 2, 5, "\0\x40\0\0\0\0\0\0\0\x80\0\0\0\0\0\0\0\x80");
}

void run_tests(void) {
    use_hooks();
    RUN(version_1_files_load_whole);
    RUN(bytes_round_trip_just_after_a_shift);
    RUN(marks_have_no_bytes);
    RUN(cut_damaged_and_newer_bytes_each_get_their_error);
    RUN(nonsense_behind_a_correct_checksum_is_refused_before_allocating);
}
