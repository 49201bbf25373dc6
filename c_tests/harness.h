/* What the C tests share. Each test program defines `run_tests`. */
#ifndef HARNESS_H
#define HARNESS_H

#include <riffle.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

void run_tests(void);

#define CHECK(condition) check_at(condition, #condition, __FILE__, __LINE__)
#define EXPECT(status, call) expect_at(status, call, #call, __FILE__, __LINE__)
#define OK(call) EXPECT(RIFFLE_OK, call)
#define RUN(test) (puts(#test), fflush(stdout), test())
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* An array of keys, and its length, as two arguments. */
#define KEYS(...) (const int64_t[]){__VA_ARGS__}, COUNT(((const int64_t[]){__VA_ARGS__}))
#define MAKE(kind, ...) make(kind, KEYS(__VA_ARGS__))
#define HAS(dict, ...) CHECK(has(dict, KEYS(__VA_ARGS__)))

/* Intervals differ under edits and at the ends of int64_t, and so are not among the first. */
#define FOR_EACH_KIND(kind) for (riffle_kind kind = RIFFLE_SET; kind <= RIFFLE_MARKS; kind++)
#define FOR_ALL_KINDS(kind) for (riffle_kind kind = RIFFLE_SET; kind <= RIFFLE_INTERVALS; kind++)

void check_at(bool holds, const char *what, const char *file, int line);
void expect_at(riffle_status expected, riffle_status got, const char *what, const char *file,
               int line);

/* A dictionary of any kind. Values count up from 1. Marks and intervals last until `free_marks`
 * or the end. Every fifth interval is long. */
riffle_dict *make(riffle_kind kind, const int64_t *keys, size_t n);
/* The same of `n` keys from `first` on, about `gap` apart. */
riffle_dict *make_spread(riffle_kind kind, size_t n, int64_t first, int64_t gap);
void free_marks(void);

/* Whether the dictionary is valid, and has exactly these keys. */
bool has(const riffle_dict *dict, const int64_t *keys, size_t n);
uint64_t len_of(const riffle_dict *dict);
/* A hash of a valid dictionary's keys and values. It checks that each mark finds its key. */
uint64_t fingerprint(const riffle_dict *dict);
uint64_t next_random(uint64_t *state);

/* Installs allocator hooks, as the flag --hooks does. That turns the cache of blocks off. */
void use_hooks(void);
bool has_hooks(void);

/* With hooks, these count and fail the calling thread's allocations. */
/* The sizes and alignments allocated, less those released. */
long live_bytes(void);
/* The most that were live at once, since this was last asked. */
long peak_bytes(void);
/* Fails allocation number `index` from now, and if `persist` all later ones; -1 fails none. */
void fail_allocation(long index, bool persist);
bool allocation_failed(void);

#ifdef __cplusplus
}
#endif

#endif
