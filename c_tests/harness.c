#include "harness.h"
#include "system.h"

void check_at(bool holds, const char *what, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\n", file, line, what);
        abort();
    }
}

void expect_at(riffle_status expected, riffle_status got, const char *what, const char *file,
               int line) {
    if (got != expected) {
        fprintf(stderr, "got \"%s\", not \"%s\"\n", riffle_status_message(got),
                riffle_status_message(expected));
    }
    check_at(got == expected, what, file, line);
}

static riffle_mark **marks;
static riffle_interval **intervals;
static size_t mark_count, interval_count;

riffle_dict *make(riffle_kind kind, const int64_t *keys, size_t n) {
    riffle_dict *dict;
    if (kind == RIFFLE_SET || kind == RIFFLE_MULTISET) {
        OK(riffle_from_keys(kind, keys, n, &dict));
        return dict;
    }
    OK(riffle_new(kind, &dict));
    if (kind == RIFFLE_INTERVALS) {
        CHECK((intervals = realloc(intervals, (interval_count + n + 1) * sizeof *intervals)) !=
              NULL);
        for (size_t i = 0; i < n; i++) {
            int64_t len = i % 5 == 4 ? 256 + (keys[i] - keys[i - 4]) * 2 : (int64_t)(i % 64);
            OK(riffle_interval_add(dict, keys[i], keys[i] + len, i + 1, i % 8,
                                   &intervals[interval_count++]));
        }
        return dict;
    }
    if (kind == RIFFLE_MARKS) {
        CHECK((marks = realloc(marks, (mark_count + n + 1) * sizeof *marks)) != NULL);
    }
    for (size_t i = 0; i < n; i++) {
        OK(kind == RIFFLE_MAP ? riffle_map_put(dict, keys[i], i + 1)
                              : riffle_mark_add(dict, keys[i], i + 1, (riffle_gravity)(i % 2),
                                                &marks[mark_count++]));
    }
    return dict;
}

uint64_t next_random(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return *state >> 16;
}

riffle_dict *make_spread(riffle_kind kind, size_t n, int64_t first, int64_t gap) {
    int64_t *keys = calloc(n + 1, sizeof *keys);
    uint64_t state = n;
    CHECK(keys != NULL);
    for (size_t i = 0; i < n; i++) {
        keys[i] = first + (int64_t)i * gap +
                  (int64_t)(i % 4 == 0 ? 0 : next_random(&state) % (uint64_t)gap);
    }
    riffle_dict *dict = make(kind, keys, n);
    free(keys);
    return dict;
}

void free_marks(void) {
    riffle_marks_free_many(marks, mark_count);
    riffle_intervals_free_many(intervals, interval_count);
    free(marks);
    free(intervals);
    marks = NULL;
    intervals = NULL;
    mark_count = interval_count = 0;
}

uint64_t len_of(const riffle_dict *dict) {
    uint64_t len;
    OK(riffle_len(dict, &len));
    return len;
}

bool has(const riffle_dict *dict, const int64_t *keys, size_t n) {
    int64_t got[64];
    size_t len;
    OK(riffle_validate(dict));
    OK(riffle_to_keys(dict, got, COUNT(got), &len));
    return len == n && (n == 0 || memcmp(got, keys, n * sizeof *keys) == 0);
}

static uint64_t mix(uint64_t number) { return (number ^ number >> 29) * 0xbf58476d1ce4e5b9u; }

static uint64_t fingerprint_of_intervals(const riffle_dict *dict) {
    size_t n = (size_t)len_of(dict), len;
    riffle_interval **handles = calloc(n + 1, sizeof *handles);
    uint64_t hash = n, value;
    CHECK(handles != NULL);
    OK(riffle_intervals_list(dict, INT64_MIN, INT64_MAX, handles, NULL, NULL, NULL, n, &len));
    CHECK(len == n);
    for (size_t i = 0; i < n; i++) {
        riffle_dict *owner;
        int64_t start, end;
        OK(riffle_interval_find(handles[i], &owner, &start, &end));
        OK(riffle_interval_value(handles[i], &value));
        CHECK(owner == dict);
        hash += mix(mix(mix((uint64_t)start) + (uint64_t)end) + value);
    }
    free(handles);
    return hash;
}

uint64_t fingerprint(const riffle_dict *dict) {
    riffle_kind kind;
    OK(riffle_validate(dict));
    OK(riffle_kind_of(dict, &kind));
    if (kind == RIFFLE_INTERVALS) {
        return fingerprint_of_intervals(dict);
    }
    size_t n = (size_t)len_of(dict), len;
    int64_t *keys = calloc(n + 1, sizeof *keys), key;
    uint64_t *values = calloc(n + 1, sizeof *values), hash = n;
    riffle_mark **handles = calloc(n + 1, sizeof *handles);
    riffle_dict *owner;
    CHECK(keys && values && handles);
    OK(kind == RIFFLE_MARKS
           ? riffle_marks_list(dict, INT64_MIN, INT64_MAX, handles, keys, values, n, &len)
           : riffle_read(dict, 0, keys, kind == RIFFLE_MAP ? values : NULL, n, &len));
    CHECK(len == n);
    for (size_t i = 0; i < n; i++) {
        hash += mix(mix((uint64_t)keys[i]) + values[i]);
        if (handles[i]) {
            OK(riffle_mark_find(handles[i], &owner, &key));
            CHECK(owner == dict && key == keys[i]);
        }
    }
    free(keys);
    free(values);
    free(handles);
    return hash;
}

static __thread long live, peak, until_failure = -1;
static __thread bool persistent, failed;
static bool hooked;

static void *allocate(void *context, size_t size, size_t align) {
    void *block = NULL;
    CHECK(context == &hooked && size > 0 && (align == 8 || align == 64) && size % align == 0);
    if (until_failure == 0) {
        until_failure = persistent ? 0 : -1;
        failed = true;
        return NULL;
    }
    until_failure -= until_failure > 0;
    if ((block = allocate_aligned(size, align)) == NULL) {
        return NULL;
    }
    live += (long)(size + align);
    peak = live > peak ? live : peak;
    return block;
}

static void release(void *context, void *block, size_t size, size_t align) {
    CHECK(context == &hooked && (uintptr_t)block % align == 0);
    live -= (long)(size + align);
    memset(block, 0xdd, size);
    free_aligned(block);
}

void use_hooks(void) {
    if (!hooked) {
        OK(riffle_set_allocator(allocate, release, &hooked));
        hooked = true;
    }
    EXPECT(RIFFLE_ERR_BUSY, riffle_set_allocator(allocate, release, &hooked));
}

bool has_hooks(void) { return hooked; }

long live_bytes(void) { return live; }

long peak_bytes(void) {
    long most = peak;
    peak = live;
    return most;
}

void fail_allocation(long index, bool persist) {
    until_failure = index;
    persistent = persist;
    failed = false;
}

bool allocation_failed(void) { return failed; }

int main(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "--hooks") == 0) {
        use_hooks();
    }
    run_tests();
    free_marks();
    return 0;
}
