/*
 * Riffle: ordered dictionaries of int64_t keys that split, shift in O(1) and merge however they
 * interleave. MIT licence. Generated from src/ffi by `make header`; do not edit.
 *
 * Rules for every function:
 *
 * - It returns RIFFLE_OK or a status that its comment lists, or else one of these:
 *   RIFFLE_ERR_NULL for a NULL that its comment does not allow (an array may be NULL when its
 *   length is 0), RIFFLE_ERR_ARGUMENT for an array that is misaligned or too long to exist,
 *   RIFFLE_ERR_BUSY, and RIFFLE_ERR_INTERNAL. Any other pointer must be valid.
 * - An error changes nothing. Outputs are written only with RIFFLE_OK, except that
 *   RIFFLE_ERR_BUFFER stores the size needed. The library never aborts or prints.
 * - Arguments stay the caller's. Only a _free function ends a handle's life.
 * - Key ranges include both ends. Indexes count elements from 0: keys, copies, marks or
 *   intervals.
 * - Callbacks run only once the call can no longer fail. They must return normally. They may use
 *   other dictionaries; those of the call give RIFFLE_ERR_BUSY and cannot be freed.
 * - Any number of threads may use one dictionary through const pointers. A change needs it alone.
 *   Different dictionaries are independent, and may be freed on any thread.
 * - The child of a fork may use every dictionary that no other thread was changing, and new ones.
 * - In costs, U is the distance between the smallest and the largest key involved, and n the
 *   number of elements.
 *
 * The library exports functions and no data. So on Windows, with MSVC too, this header serves the
 * DLL and the static library alike, and no macro needs to be defined for either.
 */

#ifndef RIFFLE_H
#define RIFFLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/**
 * The version of this header, as `major * 1000000 + minor * 1000 + patch`.
 */
#define RIFFLE_VERSION 1003000

/**
 * Text inserted at the start is inside. The three flags are or-ed together.
 */
#define RIFFLE_GROW_START 1

/**
 * Text inserted at the end is inside.
 */
#define RIFFLE_GROW_END 2

/**
 * The interval leaves its dictionary when an edit makes it empty.
 */
#define RIFFLE_EVAPORATE 4

/**
 * The summary of `riffle_sum_keys`, for every kind. The four summaries are or-ed together.
 */
#define RIFFLE_SUM_KEYS 1

/**
 * That of `riffle_sum_values` and `riffle_seek_sum`. This and the next two are for maps, marks
 * and intervals.
 */
#define RIFFLE_SUM_VALUES 2

/**
 * That of `riffle_max_value` and `riffle_find_at_least`.
 */
#define RIFFLE_MAX_VALUE 4

/**
 * That of `riffle_find_bits`, `riffle_marks_list_bits` and `riffle_intervals_overlap_bits`.
 */
#define RIFFLE_VALUE_BITS 8

/**
 * A place between two elements of a dictionary. It does not point to the dictionary, which is
 * passed with it to each call, so either may be freed first. One thread uses it at a time.
 */
typedef struct riffle_cursor riffle_cursor;

/**
 * A dictionary of any kind.
 */
typedef struct riffle_dict riffle_dict;

/**
 * A handle to one element of a `RIFFLE_INTERVALS` dictionary. Using it is using that dictionary.
 *
 * An interval's key is its start. Functions that take any kind go by that, and keep its length.
 * They refuse to take an end past `int64_t`, as they do a key. Their costs hold, but for that of
 * `riffle_splice`.
 *
 * The cost of listing is O(lg U), and for each interval O(1) if it starts within the range, and at
 * most O(lg U) if it starts before. Those that start near each other share that, and take a few
 * nanoseconds each. Intervals that do not meet the range cost nothing, whatever they share.
 */
typedef struct riffle_interval riffle_interval;

/**
 * A handle to one element of a `RIFFLE_MARKS` dictionary. Using it is using that dictionary:
 * `riffle_mark_free` changes it, and `riffle_mark_find` reads it.
 */
typedef struct riffle_mark riffle_mark;

/**
 * The record of one change. It may outlive its dictionary and any handle.
 *
 * It keeps the memory of the marks or intervals that the change touched. Where many of them are
 * touched again and again, records share their lists. So using or freeing one is using the handles
 * of its history.
 *
 * It holds the values that the change took out of a map. The drop hook that the map had then hears
 * of them when the record is freed, unless `riffle_revert` has given them back.
 */
typedef struct riffle_undo riffle_undo;

/**
 * `RIFFLE_OK`, `RIFFLE_NOT_FOUND`, or a negative error.
 */
typedef int32_t riffle_status;

/**
 * Returns a block of `size` bytes aligned to `align`, or NULL. `align` is 8 or 64, and `size` is a
 * multiple of it other than 0.
 */
typedef void *(*riffle_allocate_fn)(void *context, size_t size, size_t align);

/**
 * Takes back a block, with the size and alignment that it was allocated with.
 */
typedef void (*riffle_release_fn)(void *context, void *block, size_t size, size_t align);

/**
 * What a dictionary holds.
 */
typedef int32_t riffle_kind;

/**
 * Gives the value to keep for `key`, which has the value `kept` so far and now meets `other`.
 * Whatever it does not return is its own to free.
 */
typedef uint64_t (*riffle_combine_fn)(void *context, int64_t key, uint64_t kept, uint64_t other);

/**
 * Is told of a value that a map has dropped.
 */
typedef void (*riffle_drop_fn)(void *context, int64_t key, uint64_t value);

/**
 * Where a mark goes when `riffle_splice` replaces the text around it.
 */
typedef int32_t riffle_gravity;

/**
 * The number `high * 2^64 + low`. No sum overflows it.
 */
typedef struct riffle_sum {
  uint64_t low;
  int64_t high;
} riffle_sum;

/**
 * Success.
 */
#define RIFFLE_OK 0

/**
 * There is no such key, element or mark. An answer, not an error.
 */
#define RIFFLE_NOT_FOUND 1

/**
 * A required pointer is NULL.
 */
#define RIFFLE_ERR_NULL -1

/**
 * An argument is invalid.
 */
#define RIFFLE_ERR_ARGUMENT -2

/**
 * The kind is unknown, or is not one that the function takes.
 */
#define RIFFLE_ERR_KIND -3

/**
 * A key would leave `int64_t`, a count `uint64_t`, or the length of a result `size_t`.
 */
#define RIFFLE_ERR_OVERFLOW -4

/**
 * An allocation failed.
 */
#define RIFFLE_ERR_NO_MEMORY -5

/**
 * Serialized bytes are damaged, or a dictionary breaks an invariant.
 */
#define RIFFLE_ERR_CORRUPT -6

/**
 * The library met a fault of its own. The dictionaries of that call can only be freed.
 */
#define RIFFLE_ERR_INTERNAL -7

/**
 * The buffer is too small. The size needed was stored.
 */
#define RIFFLE_ERR_BUFFER -8

/**
 * Serialized bytes end too early.
 */
#define RIFFLE_ERR_TRUNCATED -9

/**
 * Serialized bytes have a newer format than this library reads.
 */
#define RIFFLE_ERR_VERSION -10

/**
 * The dictionary has changed since the cursor was placed or the undo was made, or is another one.
 */
#define RIFFLE_ERR_STALE -11

/**
 * A callback used a dictionary that is being changed, or the allocator is already in use.
 */
#define RIFFLE_ERR_BUSY -12

/**
 * Each key at most once.
 */
#define RIFFLE_SET 0

/**
 * Keys with counts. Each copy is an element.
 */
#define RIFFLE_MULTISET 1

/**
 * One `uint64_t` value for each key.
 */
#define RIFFLE_MAP 2

/**
 * Marks, any number for each key. Each mark is an element.
 */
#define RIFFLE_MARKS 3

/**
 * Intervals. Each is an element, whose key is its start; see `riffle_interval`.
 */
#define RIFFLE_INTERVALS 4

/**
 * To the start of the new text.
 */
#define RIFFLE_GRAVITY_LEFT 0

/**
 * To the end of the new text.
 */
#define RIFFLE_GRAVITY_RIGHT 1

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Describes any status in English. The string is static, and never NULL. O(1).
 */
const char *riffle_status_message(riffle_status status);

/**
 * The version of the library in use, in the form of `RIFFLE_VERSION`. O(1).
 */
uint32_t riffle_version(void);

/**
 * The version of the library in use, such as "1.2.3". The string is static. O(1).
 */
const char *riffle_version_string(void);

/**
 * The instruction set in use: "portable", "avx2", "avx512" or "neon". It is the best that the
 * processor has, unless the environment variable `RIFFLE_ISA` names a lesser one at the first
 * call that needs to know. The string is static. O(1).
 */
const char *riffle_isa(void);

/**
 * Routes every allocation in the process through the two hooks, and turns the library's caches
 * and slabs off. Call it before making the first dictionary. Any thread that uses the
 * library may call the hooks; they must not call the library. `context` stays the caller's. O(1).
 *
 * Errors: `RIFFLE_ERR_BUSY` if the library has already allocated, or has hooks.
 */
riffle_status riffle_set_allocator(riffle_allocate_fn allocate,
                                   riffle_release_fn release,
                                   void *context);

/**
 * Frees the blocks that the calling thread keeps for reuse: at most 480 KiB, which also go when
 * it exits. O(1).
 */
void riffle_trim(void);

/**
 * Makes a `RIFFLE_SET` of one key. The caller frees `*out`. O(1).
 *
 * Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_make_set(int64_t key, struct riffle_dict **out);

/**
 * Finds the largest key that is at most `key`. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` if there is none.
 */
riffle_status riffle_search(const struct riffle_dict *dict, int64_t key, int64_t *out);

/**
 * Moves the keys above `key` to a new dictionary of the same kind, which may be empty. The
 * caller frees `*above`. O(lg U).
 *
 * Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_split(struct riffle_dict *dict, int64_t key, struct riffle_dict **above);

/**
 * Moves everything from `from` to `into`, however the two interleave. Of equal keys a set keeps
 * one, a multiset adds the counts, a map keeps the value in `into`, and all marks and
 * intervals stay. `from` is left empty, and is still the caller's to use or free.
 * O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if the two are one, `RIFFLE_ERR_KIND` if their kinds differ,
 * `RIFFLE_ERR_OVERFLOW` for a total past 64 bits, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_merge(struct riffle_dict *into, struct riffle_dict *from);

/**
 * Adds `delta` to every key. O(1).
 *
 * Errors: `RIFFLE_ERR_OVERFLOW`.
 */
riffle_status riffle_shift(struct riffle_dict *dict, int64_t delta);

/**
 * Makes an empty dictionary. The caller frees `*out`. O(1).
 *
 * Errors: `RIFFLE_ERR_KIND` for an unknown kind, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_new(riffle_kind kind, struct riffle_dict **out);

/**
 * Makes a dictionary of `n` keys, in any order and with repeats. A map's values are 0. The
 * caller frees `*out`. O(n) if the keys ascend, and otherwise O(n lg n).
 *
 * Errors: `RIFFLE_ERR_KIND` for an unknown kind, marks or intervals, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_from_keys(riffle_kind kind,
                               const int64_t *keys,
                               size_t n,
                               struct riffle_dict **out);

/**
 * Frees a dictionary; NULL is ignored. A map's values go to its drop hook. Marks and intervals
 * stay the caller's to free, in no dictionary. It never allocates. O(n).
 */
void riffle_free(struct riffle_dict *dict);

/**
 * Adds `key`, or one more copy of it to a multiset. A map gives a new key the value 0. A set or
 * map that has the key already is left alone. O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND` for marks and intervals, `RIFFLE_ERR_OVERFLOW` for a total past 64
 * bits, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_insert(struct riffle_dict *dict, int64_t key);

/**
 * Removes `key`: one copy from a multiset, and all the marks or intervals on it. A map's value
 * goes to its drop hook. O(lg U) amortized, and O(1) for each mark.
 *
 * `RIFFLE_NOT_FOUND` if it is absent. Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_remove(struct riffle_dict *dict, int64_t key);

/**
 * Counts the elements. O(1).
 */
riffle_status riffle_len(const struct riffle_dict *dict, uint64_t *out);

/**
 * Writes the key of every element, ascending, and their number to `*len`. O(n).
 *
 * Errors: `RIFFLE_ERR_BUFFER`, with the capacity needed in `*len`; `RIFFLE_ERR_OVERFLOW` if that
 * does not fit `size_t`.
 */
riffle_status riffle_to_keys(const struct riffle_dict *dict,
                             int64_t *out,
                             size_t capacity,
                             size_t *len);

/**
 * Checks every invariant. O(n), and O(lg U) for each long interval.
 *
 * Errors: `RIFFLE_ERR_CORRUPT` if one is broken.
 */
riffle_status riffle_validate(const struct riffle_dict *dict);

/**
 * Tells the dictionary's kind. O(1).
 */
riffle_status riffle_kind_of(const struct riffle_dict *dict, riffle_kind *out);

/**
 * Gives a number that differs after every successful call that can change the dictionary, for
 * iterators and caches of the caller's own. O(1).
 */
riffle_status riffle_revision(const struct riffle_dict *dict, uint64_t *out);

/**
 * Is for iterators that check each step, and cannot afford a call. `*revision` gets the address of
 * the number that `riffle_revision` gives, which may be read whenever the dictionary may. It lasts
 * until that is freed. `*of_keys` gets a number that differs after the same calls, but for
 * `riffle_map_put` and `riffle_map_get_or_put` of a key that is present. Either output may be NULL.
 * O(1).
 */
riffle_status riffle_watch(const struct riffle_dict *dict,
                           const uint64_t **revision,
                           uint64_t *of_keys);

/**
 * Tells whether `key` is present. O(lg U).
 */
riffle_status riffle_contains(const struct riffle_dict *dict, int64_t key, bool *out);

/**
 * Finds the smallest key. O(1).
 *
 * `RIFFLE_NOT_FOUND` if the dictionary is empty.
 */
riffle_status riffle_first(const struct riffle_dict *dict, int64_t *out);

/**
 * Finds the largest key. O(1).
 *
 * `RIFFLE_NOT_FOUND` if the dictionary is empty.
 */
riffle_status riffle_last(const struct riffle_dict *dict, int64_t *out);

/**
 * Finds the smallest key that is at least `key`. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` if there is none.
 */
riffle_status riffle_successor(const struct riffle_dict *dict, int64_t key, int64_t *out);

/**
 * Counts the elements that are at most `key`. O(lg U).
 */
riffle_status riffle_rank(const struct riffle_dict *dict, int64_t key, uint64_t *out);

/**
 * Finds the key of the element at `index`. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` past the end.
 */
riffle_status riffle_select(const struct riffle_dict *dict, uint64_t index, int64_t *out);

/**
 * Counts the elements in `[low, high]`; with `low == high`, those of one key. O(lg U).
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`.
 */
riffle_status riffle_count_range(const struct riffle_dict *dict,
                                 int64_t low,
                                 int64_t high,
                                 uint64_t *out);

/**
 * Does `riffle_search` for each of `n` keys, in any order, with their cache misses overlapping.
 * Where `found[i]` is false, `out[i]` is left alone. `out` may be `keys` itself. O(n lg U).
 */
riffle_status riffle_search_many(const struct riffle_dict *dict,
                                 const int64_t *keys,
                                 size_t n,
                                 int64_t *out,
                                 bool *found);

/**
 * Counts the bytes that the dictionary, with its handle and its marks, has allocated. The
 * allocator's own overhead is not included. O(n).
 */
riffle_status riffle_memory_usage(const struct riffle_dict *dict, size_t *out);

/**
 * Draws the tree and its ranks in Graphviz's language, as a string. `*len` gets its size with
 * the final NUL. The text is for people, and may differ between versions. O(n).
 *
 * Errors: `RIFFLE_ERR_BUFFER`, with the capacity needed in `*len`.
 */
riffle_status riffle_to_dot(const struct riffle_dict *dict,
                            char *out,
                            size_t capacity,
                            size_t *len);

/**
 * Removes the first element, and gives its key. `*value` gets a map's value, which does not go
 * to the drop hook, or that of a mark or an interval; otherwise 0. Either output may be NULL.
 * O(lg U) amortized.
 *
 * `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_pop_first(struct riffle_dict *dict, int64_t *key, uint64_t *value);

/**
 * Removes the last element; otherwise as `riffle_pop_first`. O(lg U) amortized.
 *
 * `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_pop_last(struct riffle_dict *dict, int64_t *key, uint64_t *value);

/**
 * Keeps the first `count` elements, and moves the rest to a new dictionary. The cut may fall
 * among the copies or marks of one key; which of those marks move is not specified. The caller
 * frees `*above`. O(lg U) amortized, and as much for each such mark.
 *
 * Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_split_at(struct riffle_dict *dict, uint64_t count, struct riffle_dict **above);

/**
 * Does `riffle_insert` for each of `n` keys, in any order, all or nothing. The cost of
 * `riffle_from_keys` and one merge.
 *
 * Errors: `RIFFLE_ERR_KIND` for marks and intervals, `RIFFLE_ERR_OVERFLOW` for a total past 64
 * bits, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_insert_many(struct riffle_dict *dict, const int64_t *keys, size_t n);

/**
 * Removes the elements in `[low, high]`, and counts them in `*removed`, which may be NULL. A
 * map's values go to its drop hook. O(lg U) amortized, and the time to free them.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_remove_range(struct riffle_dict *dict,
                                  int64_t low,
                                  int64_t high,
                                  uint64_t *removed);

/**
 * Moves the elements in `[low, high]` to a new dictionary. The caller frees `*out`.
 * O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_cut_range(struct riffle_dict *dict,
                               int64_t low,
                               int64_t high,
                               struct riffle_dict **out);

/**
 * Adds `delta` to the keys in `[low, high]`. They may pass or land on the others, as the `from`
 * of a merge. O(lg U) amortized, and in place where no key passes another.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_OVERFLOW` if a key would leave
 * `int64_t`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_shift_range(struct riffle_dict *dict,
                                 int64_t low,
                                 int64_t high,
                                 int64_t delta);

/**
 * A text edit. The keys in `[position, position + removed)` go, and later ones move by
 * `inserted - removed`. A map's values go to its drop hook. Marks never go: those in
 * `[position, position + removed]` end at `position` or at `position + inserted`, by their
 * gravity. O(lg U) amortized, and O(1) for each key in the range.
 *
 * Each end of an interval that is before the old text stays, and one after it moves with the
 * text. If text is removed, an end at one of its ends goes to that end of the new text. Any other
 * goes to the side that leaves the new text outside, unless `RIFFLE_GROW_START` or
 * `RIFFLE_GROW_END` says inside. If the start would then pass the end, both go to `position`.
 * O(lg U) amortized, and the cost of listing those that meet the old text; see `riffle_interval`.
 *
 * Errors: `RIFFLE_ERR_OVERFLOW` if a key or an end would leave `int64_t`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_splice(struct riffle_dict *dict,
                            int64_t position,
                            uint64_t removed,
                            uint64_t inserted);

/**
 * Does `riffle_merge` for each of `n` dictionaries, all or nothing; of a map's equal keys the
 * earliest value stays, and each other goes to the hook that its own merge would use. They are
 * left empty, and are still the caller's. O(n lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if a dictionary appears twice, `RIFFLE_ERR_KIND`,
 * `RIFFLE_ERR_OVERFLOW` for a total past 64 bits, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_merge_many(struct riffle_dict *into,
                                struct riffle_dict *const *from,
                                size_t n);

/**
 * Makes a copy, which has no drop hook. The caller frees `*out`. O(n).
 *
 * Errors: `RIFFLE_ERR_KIND` for marks and intervals, which are in one place at a time;
 * `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_clone(const struct riffle_dict *dict, struct riffle_dict **out);

/**
 * Removes everything. A map's values go to its drop hook. It never allocates. O(n).
 */
riffle_status riffle_clear(struct riffle_dict *dict);

/**
 * Keeps the keys that `other` has too; `other` is only read. O(lg U) for each place where the
 * two interleave, and the time to free what goes.
 *
 * Errors: `RIFFLE_ERR_KIND` unless both are sets, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_set_intersect(struct riffle_dict *dict, const struct riffle_dict *other);

/**
 * Removes the keys that `other` has; `other` is only read. O(lg U) for each place where the two
 * interleave, and the time to free what goes.
 *
 * Errors: `RIFFLE_ERR_KIND` unless both are sets, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_set_subtract(struct riffle_dict *dict, const struct riffle_dict *other);

/**
 * Removes the keys that `other` has too, and adds its others; `other` is only read. The cost of
 * a clone of `other` and one merge.
 *
 * Errors: `RIFFLE_ERR_KIND` unless both are sets, `RIFFLE_ERR_OVERFLOW` for a total past 64 bits,
 * `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_set_symmetric_difference(struct riffle_dict *dict,
                                              const struct riffle_dict *other);

/**
 * Tells whether two sets have the same keys. O(n), and O(1) if their sizes or ends differ.
 *
 * Errors: `RIFFLE_ERR_KIND` unless both are sets.
 */
riffle_status riffle_set_equals(const struct riffle_dict *a,
                                const struct riffle_dict *b,
                                bool *out);

/**
 * Tells whether `b` has every key of `a`. At most O(lg U) for each key of `a`.
 *
 * Errors: `RIFFLE_ERR_KIND` unless both are sets.
 */
riffle_status riffle_set_is_subset(const struct riffle_dict *a,
                                   const struct riffle_dict *b,
                                   bool *out);

/**
 * Makes a multiset with `counts[i]` copies of `keys[i]`, in any order; repeats add up. The
 * caller frees `*out`. O(n) if the keys ascend, and otherwise O(n lg n).
 *
 * Errors: `RIFFLE_ERR_OVERFLOW` for the total, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_multiset_from_counts(const int64_t *keys,
                                          const uint64_t *counts,
                                          size_t n,
                                          struct riffle_dict **out);

/**
 * Adds `count` copies of `key`. O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_OVERFLOW` for the total, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_multiset_add(struct riffle_dict *dict, int64_t key, uint64_t count);

/**
 * Removes up to `count` copies of `key`, and counts those that went in `*removed`, which may be
 * NULL. O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_multiset_remove(struct riffle_dict *dict,
                                     int64_t key,
                                     uint64_t count,
                                     uint64_t *removed);

/**
 * Gives `key` exactly `count` copies; with 0 it goes. `*had` gets how many it had, and may be NULL.
 * O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_OVERFLOW` for the total, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_multiset_set_count(struct riffle_dict *dict,
                                        int64_t key,
                                        uint64_t count,
                                        uint64_t *had);

/**
 * Reads up to `capacity` different keys from `low` on with their counts, and their number in `*len`.
 * Either array may be NULL. O(lg U), and O(1) for each key, however many copies it has.
 *
 * Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_multiset_read_counts(const struct riffle_dict *dict,
                                          int64_t low,
                                          int64_t *keys,
                                          uint64_t *counts,
                                          size_t capacity,
                                          size_t *len);

/**
 * Makes a map of `keys[i]` to `values[i]`, in any order. Repeated keys go through `combine` in
 * the order given; if it is NULL the last value stays. The caller frees `*out`. O(n) if the
 * keys ascend and differ, and otherwise O(n lg n).
 *
 * Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_map_from_pairs(const int64_t *keys,
                                    const uint64_t *values,
                                    size_t n,
                                    riffle_combine_fn combine,
                                    void *context,
                                    struct riffle_dict **out);

/**
 * Sets the map's drop hook, or with NULL removes it. The hook is told, once each, of every value
 * that leaves the map without reaching the caller another way: in a put, a removal, a splice, a
 * merge, a shift onto another key, a clear or a free. Parts split off get the same hook. A merge
 * uses that of `into`, or else that of `from`, but a map with no hook does not gain one by it: it
 * tells nobody of the values that it took over. `context` stays the caller's. O(1).
 *
 * Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_map_on_drop(struct riffle_dict *dict, riffle_drop_fn hook, void *context);

/**
 * Sets the value of `key`. A different value that it had goes to the drop hook.
 * O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_map_put(struct riffle_dict *dict, int64_t key, uint64_t value);

/**
 * Adds `key` with `value` unless it is present, in one descent. `*held` gets the value that the key
 * has afterwards, and `*added` whether it is new. Either output may be NULL. A `value` that is not
 * put stays the caller's. O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_map_get_or_put(struct riffle_dict *dict,
                                    int64_t key,
                                    uint64_t value,
                                    uint64_t *held,
                                    bool *added);

/**
 * Finds the value of `key`. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` if it is absent. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_map_get(const struct riffle_dict *dict, int64_t key, uint64_t *value);

/**
 * Removes `key`, and gives its value to the caller, not to the drop hook. O(lg U) amortized.
 *
 * `RIFFLE_NOT_FOUND` if it is absent. Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_map_take(struct riffle_dict *dict, int64_t key, uint64_t *value);

/**
 * Finds the largest key that is at most `key`, and its value. Either output may be NULL.
 * O(lg U).
 *
 * `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_map_search(const struct riffle_dict *dict,
                                int64_t key,
                                int64_t *out,
                                uint64_t *value);

/**
 * Does `riffle_merge`, with `combine` giving the value of each key that both maps have. Neither
 * of the two values goes to a drop hook. O(lg U) amortized, and as much for each such key.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if the two are one, `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_map_merge(struct riffle_dict *into,
                               struct riffle_dict *from,
                               riffle_combine_fn combine,
                               void *context);

/**
 * Does `riffle_map_merge` for each of `n` maps in turn, all or nothing, and at the same cost.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if a map appears twice, `RIFFLE_ERR_KIND`,
 * `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_map_merge_many(struct riffle_dict *into,
                                    struct riffle_dict *const *from,
                                    size_t n,
                                    riffle_combine_fn combine,
                                    void *context);

/**
 * Does `riffle_shift_range`, with `combine` giving the value of each key that one lands on. It gets
 * the value of the key that stayed as `kept`. Neither of the two goes to the drop hook.
 * O(lg U) amortized, and as much for each such key.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_KIND`, `RIFFLE_ERR_OVERFLOW` if a key
 * would leave `int64_t`, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_map_shift_range(struct riffle_dict *dict,
                                     int64_t low,
                                     int64_t high,
                                     int64_t delta,
                                     riffle_combine_fn combine,
                                     void *context);

/**
 * Puts a new mark at `key`. The caller frees `*out`, before or after the dictionary.
 * O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` for an unknown gravity,
 * `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_mark_add(struct riffle_dict *dict,
                              int64_t key,
                              uint64_t value,
                              riffle_gravity gravity,
                              struct riffle_mark **out);

/**
 * Does `riffle_mark_add` for each of `n` keys, in any order, all or nothing. `values` and
 * `gravities` may be NULL, for zeros. `out` receives `n` handles. The cost of
 * `riffle_from_keys` and one merge.
 *
 * Errors: those of `riffle_mark_add`.
 */
riffle_status riffle_marks_add_many(struct riffle_dict *dict,
                                    const int64_t *keys,
                                    const uint64_t *values,
                                    const riffle_gravity *gravities,
                                    size_t n,
                                    struct riffle_mark **out);

/**
 * Puts each of `n` different marks at its key in `dict`, all or nothing. One that is in no
 * dictionary comes back. O(n lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if a mark is in another dictionary or comes
 * twice, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_marks_place(struct riffle_dict *dict,
                                 struct riffle_mark *const *marks,
                                 const int64_t *keys,
                                 size_t n);

/**
 * Moves a mark to `key`, in the same dictionary. O(lg U) amortized.
 *
 * `RIFFLE_NOT_FOUND` if it is in no dictionary. Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_mark_move(struct riffle_mark *mark, int64_t key);

/**
 * Finds which dictionary holds the mark now, and at what key. Either output may be NULL. The
 * dictionary is not the caller's to free on that account. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` once the mark was removed or its dictionary freed.
 */
riffle_status riffle_mark_find(const struct riffle_mark *mark,
                               struct riffle_dict **dict,
                               int64_t *key);

/**
 * Gives the mark's value, in a dictionary or not. O(1).
 */
riffle_status riffle_mark_value(const struct riffle_mark *mark, uint64_t *out);

/**
 * Sets the mark's value, in a dictionary or not. O(1), and O(lg U) in one with summaries of values.
 */
riffle_status riffle_mark_set_value(struct riffle_mark *mark, uint64_t value);

/**
 * Gives the mark's gravity, in a dictionary or not. O(1).
 */
riffle_status riffle_mark_gravity(const struct riffle_mark *mark, riffle_gravity *out);

/**
 * Sets the mark's gravity, in a dictionary or not. On its key it then comes after the others of
 * that gravity. O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` for an unknown gravity, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_mark_set_gravity(struct riffle_mark *mark, riffle_gravity gravity);

/**
 * Finds the mark at `index`, and its key. Either output may be NULL. The handle stays its owner's.
 * O(lg U).
 *
 * `RIFFLE_NOT_FOUND` past the end. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_marks_select(const struct riffle_dict *dict,
                                  uint64_t index,
                                  struct riffle_mark **mark,
                                  int64_t *key);

/**
 * Takes out the first mark or the `last`, and gives it and its key. Either output may be NULL. The
 * handle stays its owner's to free. It never allocates. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_marks_pop(struct riffle_dict *dict,
                               bool last,
                               struct riffle_mark **mark,
                               int64_t *key);

/**
 * Takes a mark out of its dictionary, if it is in one, and frees it; NULL is ignored. It never
 * allocates. O(lg U).
 */
void riffle_mark_free(struct riffle_mark *mark);

/**
 * Does `riffle_mark_free` for each of `n` different handles, of any dictionaries. A NULL array is
 * ignored. O(n lg U), and far less where neighbours come together, as in a listing.
 */
void riffle_marks_free_many(struct riffle_mark *const *marks, size_t n);

/**
 * Lists the marks in `[low, high]` by ascending key, and their number in `*len`. On one key,
 * those of left gravity come first, and those that were added at one key with one gravity are in
 * the order of their adding. Each of the three arrays holds `capacity` items or is NULL.
 * The handles stay their owners'. O(lg U), and O(1) for each mark.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_BUFFER` with the
 * capacity needed in `*len`.
 */
riffle_status riffle_marks_list(const struct riffle_dict *dict,
                                int64_t low,
                                int64_t high,
                                struct riffle_mark **marks,
                                int64_t *keys,
                                uint64_t *values,
                                size_t capacity,
                                size_t *len);

/**
 * Does `riffle_marks_list` for the marks whose value has a bit of `mask`. With `RIFFLE_VALUE_BITS` it
 * skips what has none, and takes at most O(lg U) for each that it lists.
 *
 * Errors: those of `riffle_marks_list`.
 */
riffle_status riffle_marks_list_bits(const struct riffle_dict *dict,
                                     int64_t low,
                                     int64_t high,
                                     uint64_t mask,
                                     struct riffle_mark **marks,
                                     int64_t *keys,
                                     uint64_t *values,
                                     size_t capacity,
                                     size_t *len);

/**
 * Reads a page: up to `capacity` marks from `key` on in the order of `riffle_marks_list`, or from
 * it `backwards`, and their number in `*len`. It passes over the first `skip`, so the next page is
 * that of `skip + *len`. Each array may be NULL. O(lg U), and O(1) for each mark.
 *
 * Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_marks_page(const struct riffle_dict *dict,
                                int64_t key,
                                uint64_t skip,
                                bool backwards,
                                struct riffle_mark **marks,
                                int64_t *keys,
                                uint64_t *values,
                                riffle_gravity *gravities,
                                size_t capacity,
                                size_t *len);

/**
 * Adds an interval. The caller frees `*out`, before or after the dictionary. O(lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `start > end` or a flag is unknown,
 * `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_interval_add(struct riffle_dict *dict,
                                  int64_t start,
                                  int64_t end,
                                  uint64_t value,
                                  uint32_t flags,
                                  struct riffle_interval **out);

/**
 * Does `riffle_interval_add` for each of `n` intervals, in any order, all or nothing. `values`
 * and `flags` may be NULL, for zeros. `out` receives `n` handles. The cost of
 * `riffle_from_keys` and one merge.
 *
 * Errors: those of `riffle_interval_add`.
 */
riffle_status riffle_intervals_add_many(struct riffle_dict *dict,
                                        const int64_t *starts,
                                        const int64_t *ends,
                                        const uint64_t *values,
                                        const uint32_t *flags,
                                        size_t n,
                                        struct riffle_interval **out);

/**
 * Gives each of `n` different intervals its start and its end in `dict`, all or nothing. One that
 * is in no dictionary, because it evaporated or was removed, comes back. O(n lg U) amortized.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if an interval is in another dictionary or comes
 * twice, or if a start is after its end; `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_intervals_place(struct riffle_dict *dict,
                                     struct riffle_interval *const *intervals,
                                     const int64_t *starts,
                                     const int64_t *ends,
                                     size_t n);

/**
 * Finds which dictionary holds the interval now, and where. Any output may be NULL. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` once it has evaporated, was removed, or its dictionary was freed.
 */
riffle_status riffle_interval_find(const struct riffle_interval *interval,
                                   struct riffle_dict **dict,
                                   int64_t *start,
                                   int64_t *end);

/**
 * Gives the interval's value, in a dictionary or not. O(1).
 */
riffle_status riffle_interval_value(const struct riffle_interval *interval, uint64_t *out);

/**
 * Sets the interval's value, in a dictionary or not. O(1), and O(lg U) in one with summaries of
 * values.
 */
riffle_status riffle_interval_set_value(struct riffle_interval *interval, uint64_t value);

/**
 * Gives the interval's flags, in a dictionary or not. O(1).
 */
riffle_status riffle_interval_flags(const struct riffle_interval *interval, uint32_t *out);

/**
 * Sets the interval's flags, in a dictionary or not. It keeps its place in listings. O(lg U).
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` if a flag is unknown.
 */
riffle_status riffle_interval_set_flags(struct riffle_interval *interval, uint32_t flags);

/**
 * Finds the interval at `index`, and its ends. Any output may be NULL. The handle stays its owner's.
 * O(lg U).
 *
 * `RIFFLE_NOT_FOUND` past the end. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_intervals_select(const struct riffle_dict *dict,
                                      uint64_t index,
                                      struct riffle_interval **interval,
                                      int64_t *start,
                                      int64_t *end);

/**
 * Takes out the first interval or the `last`, and gives it and its ends. Any output may be NULL. The
 * handle stays its owner's to free. It never allocates. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_intervals_pop(struct riffle_dict *dict,
                                   bool last,
                                   struct riffle_interval **interval,
                                   int64_t *start,
                                   int64_t *end);

/**
 * Gives an interval other ends, in the same dictionary. The cost of adding one and freeing one.
 *
 * `RIFFLE_NOT_FOUND` if it is in no dictionary. Errors: `RIFFLE_ERR_ARGUMENT` if `start > end`,
 * `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_interval_move(struct riffle_interval *interval, int64_t start, int64_t end);

/**
 * Takes an interval out of its dictionary, if it is in one, and frees it; NULL is ignored. It
 * never allocates. O(lg U).
 */
void riffle_interval_free(struct riffle_interval *interval);

/**
 * Does `riffle_interval_free` for each of `n` different handles, of any dictionaries. A NULL array
 * is ignored. O(n lg U), and far less where neighbours come together, as in a listing.
 */
void riffle_intervals_free_many(struct riffle_interval *const *intervals, size_t n);

/**
 * Does `riffle_splice`, lists the intervals that evaporate in `gone`, and their number in `*len`.
 * The handles stay their owners' to free. The cost of `riffle_splice`.
 *
 * Errors: those of `riffle_splice`, `RIFFLE_ERR_KIND`, and `RIFFLE_ERR_BUFFER` with the capacity
 * needed in `*len`; the edit is then not made.
 */
riffle_status riffle_intervals_splice(struct riffle_dict *dict,
                                      int64_t position,
                                      uint64_t removed,
                                      uint64_t inserted,
                                      struct riffle_interval **gone,
                                      size_t capacity,
                                      size_t *len);

/**
 * Does `riffle_splice_many`, and lists the intervals that evaporate as `riffle_intervals_splice`
 * does. The cost of `riffle_splice_many`.
 *
 * Errors: those of `riffle_splice_many`, `RIFFLE_ERR_KIND`, and `RIFFLE_ERR_BUFFER` with the capacity
 * needed in `*len`; the edits are then not made.
 */
riffle_status riffle_intervals_splice_many(struct riffle_dict *dict,
                                           const int64_t *positions,
                                           const uint64_t *removed,
                                           const uint64_t *inserted,
                                           size_t n,
                                           struct riffle_undo **undo,
                                           struct riffle_interval **gone,
                                           size_t capacity,
                                           size_t *len);

/**
 * Lists the intervals with `start <= high` and `end >= low` by ascending start, and their number
 * in `*len`. Those that were added with the same ends and flags are in the order of their adding.
 * Each of the four arrays holds `capacity` items or is NULL. The handles stay their owners'.
 * The cost of listing; see `riffle_interval`.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_BUFFER` with the
 * capacity needed in `*len`.
 */
riffle_status riffle_intervals_list(const struct riffle_dict *dict,
                                    int64_t low,
                                    int64_t high,
                                    struct riffle_interval **intervals,
                                    int64_t *starts,
                                    int64_t *ends,
                                    uint64_t *values,
                                    size_t capacity,
                                    size_t *len);

/**
 * Lists the intervals with `start < to` and `end > from`; otherwise as `riffle_intervals_list`. So
 * `p, p + 1` gives those that cover the character at `p`. The cost of listing.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `from > to`, `RIFFLE_ERR_BUFFER` with the
 * capacity needed in `*len`.
 */
riffle_status riffle_intervals_overlap(const struct riffle_dict *dict,
                                       int64_t from,
                                       int64_t to,
                                       struct riffle_interval **intervals,
                                       int64_t *starts,
                                       int64_t *ends,
                                       uint64_t *values,
                                       size_t capacity,
                                       size_t *len);

/**
 * Does `riffle_intervals_overlap` for the intervals whose value has a bit of `mask`. The cost of
 * listing those that cover `from`; with `RIFFLE_VALUE_BITS`, at most O(lg U) for each other that it
 * lists.
 *
 * Errors: those of `riffle_intervals_overlap`.
 */
riffle_status riffle_intervals_overlap_bits(const struct riffle_dict *dict,
                                            int64_t from,
                                            int64_t to,
                                            uint64_t mask,
                                            struct riffle_interval **intervals,
                                            int64_t *starts,
                                            int64_t *ends,
                                            uint64_t *values,
                                            size_t capacity,
                                            size_t *len);

/**
 * Counts what `riffle_intervals_overlap` would list, for each `from[i]` and `to[i]`. Each takes
 * O(lg U), and the cost of listing those that cover its start, of which all that share a start are
 * often counted at once. If that adds up to much, it sorts the ends, and then each takes O(lg U).
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if a range is backward.
 */
riffle_status riffle_intervals_count_overlaps(const struct riffle_dict *dict,
                                              const int64_t *from,
                                              const int64_t *to,
                                              size_t n,
                                              uint64_t *counts);

/**
 * Lists in order the longest stretches of `[from, to)` that intervals cover, or the `gaps` between
 * those, and their number in `*len`. Each is half-open too. Either array may be NULL. O(lg U) for
 * each interval that prolongs a stretch or lies empty in a gap.
 *
 * Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `from > to`, `RIFFLE_ERR_BUFFER` with the
 * capacity needed in `*len`.
 */
riffle_status riffle_intervals_cover(const struct riffle_dict *dict,
                                     int64_t from,
                                     int64_t to,
                                     bool gaps,
                                     int64_t *starts,
                                     int64_t *ends,
                                     size_t capacity,
                                     size_t *len);

/**
 * Finds an interval with the least distance from `position`, which is
 * `max(0, start - position, position - end)`. If one has `start <= position < end`, it is such a
 * one. Either output may be NULL. The handle stays its owner's. O(lg U).
 *
 * `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_intervals_nearest(const struct riffle_dict *dict,
                                       int64_t position,
                                       struct riffle_interval **interval,
                                       uint64_t *distance);

/**
 * Reads a page of intervals by their starts, as `riffle_marks_page` does of marks. O(lg U), and
 * O(1) for each.
 *
 * Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_intervals_page(const struct riffle_dict *dict,
                                    int64_t key,
                                    uint64_t skip,
                                    bool backwards,
                                    struct riffle_interval **intervals,
                                    int64_t *starts,
                                    int64_t *ends,
                                    uint64_t *values,
                                    uint32_t *flags,
                                    size_t capacity,
                                    size_t *len);

/**
 * Finds the first position after `key` where an interval starts or ends. The cost of listing
 * those that cover `key`.
 *
 * `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_intervals_next_boundary(const struct riffle_dict *dict,
                                             int64_t key,
                                             int64_t *out);

/**
 * Finds the last position before `key` where an interval starts or ends. The cost of listing
 * those that cover the last start before `key`.
 *
 * `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_intervals_previous_boundary(const struct riffle_dict *dict,
                                                 int64_t key,
                                                 int64_t *out);

/**
 * Makes `n` edits in one pass, all or nothing. Their positions are those of the old text, and the
 * result is that of `riffle_splice` on each, from the last to the first. `undo` is NULL, or receives
 * one record for `riffle_revert`, which the caller frees. At most the cost of those calls, and
 * far less where the edits are close; what no edit meets is skipped.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` unless `positions[i] + removed[i] <= positions[i + 1]`; those of
 * `riffle_splice`.
 */
riffle_status riffle_splice_many(struct riffle_dict *dict,
                                 const int64_t *positions,
                                 const uint64_t *removed,
                                 const uint64_t *inserted,
                                 size_t n,
                                 struct riffle_undo **undo);

/**
 * Does `riffle_splice`, and records it. The caller frees `*undo`. The cost of `riffle_splice`, and
 * O(1) for each key that goes and each handle that starts or ends in the edit.
 *
 * Errors: those of `riffle_splice`.
 */
riffle_status riffle_edit(struct riffle_dict *dict,
                          int64_t position,
                          uint64_t removed,
                          uint64_t inserted,
                          struct riffle_undo **undo);

/**
 * Does `riffle_shift_range`, and records it. The caller frees `*undo`. The cost of
 * `riffle_shift_range`, and O(1) for each mark or interval in the range and where it lands; of
 * another kind, for each such key, but only if any lie where it lands.
 *
 * Errors: those of `riffle_shift_range`.
 */
riffle_status riffle_edit_shift_range(struct riffle_dict *dict,
                                      int64_t low,
                                      int64_t high,
                                      int64_t delta,
                                      struct riffle_undo **undo);

/**
 * Takes a change back, all or nothing. The keys that it took out come back, and each handle that
 * it touched is put where it was. One that evaporated comes back; one that was freed or removed
 * since does not. What was added since follows the inverse change. `*redo` is the record of this
 * call, which the caller frees; `redo` may be NULL. The cost of the change, and O(lg U) amortized
 * for each such handle.
 *
 * Errors: `RIFFLE_ERR_STALE` unless that is the dictionary's last recorded change that has not
 * been taken back, with no splice or shift since, or if the record has already given values back
 * to a map with a drop hook; `RIFFLE_ERR_ARGUMENT` while such a handle is in another dictionary;
 * those of `riffle_edit`.
 */
riffle_status riffle_revert(struct riffle_dict *dict,
                            const struct riffle_undo *undo,
                            struct riffle_undo **redo);

/**
 * Frees a record; NULL is ignored. It never allocates. O(1) for each key or handle that it holds.
 */
void riffle_undo_free(struct riffle_undo *undo);

/**
 * Keeps these summaries too from now on; 0 adds none. A summary is like a database's index: its
 * queries take O(lg U) with it, and are scans without. Parts that are split off and clones keep
 * them, and they are not serialized. A merge gives `into` those of both, which takes O(n) for a
 * side that lacks any. O(n), and O(1) if it has them.
 *
 * Errors: `RIFFLE_ERR_ARGUMENT` for an unknown summary, `RIFFLE_ERR_KIND` for one of values on a
 * set or a multiset, `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_summarize(struct riffle_dict *dict, uint32_t summaries);

/**
 * Tells which summaries the dictionary keeps. O(1).
 */
riffle_status riffle_summaries(const struct riffle_dict *dict, uint32_t *out);

/**
 * Adds up the keys of up to `count` elements from `index` on; 0 past the end. Each copy in a
 * multiset counts, and an interval counts at its start. O(lg U) with `RIFFLE_SUM_KEYS`.
 */
riffle_status riffle_sum_keys(const struct riffle_dict *dict,
                              uint64_t index,
                              uint64_t count,
                              struct riffle_sum *out);

/**
 * Adds up the values of the elements in `[low, high]`. They count as unsigned, so `low` of the sum
 * is right for signed ones too. O(lg U) with `RIFFLE_SUM_VALUES`.
 *
 * Errors: `RIFFLE_ERR_KIND` for sets and multisets, `RIFFLE_ERR_ARGUMENT` if `low > high`.
 */
riffle_status riffle_sum_values(const struct riffle_dict *dict,
                                int64_t low,
                                int64_t high,
                                struct riffle_sum *out);

/**
 * Finds the greatest value of the elements in `[low, high]`. O(lg U) with `RIFFLE_MAX_VALUE`.
 *
 * `RIFFLE_NOT_FOUND` if there are none. Errors: those of `riffle_sum_values`.
 */
riffle_status riffle_max_value(const struct riffle_dict *dict,
                               int64_t low,
                               int64_t high,
                               uint64_t *out);

/**
 * Finds the first element with which the running sum of values passes `target`, and the sum before
 * it. Any output may be NULL. O(lg U) with `RIFFLE_SUM_VALUES`.
 *
 * `RIFFLE_NOT_FOUND` if all values add up to no more. Errors: `RIFFLE_ERR_KIND` for sets and
 * multisets.
 */
riffle_status riffle_seek_sum(const struct riffle_dict *dict,
                              uint64_t target,
                              uint64_t *index,
                              int64_t *key,
                              uint64_t *before);

/**
 * Finds the first element from the index `from` on whose value is at least `least`, or `backwards`
 * the last up to it; then a `from` past the end means the last element. Any output may be NULL.
 * `riffle_marks_select` and `riffle_intervals_select` give the handle at the index. O(lg U) with
 * `RIFFLE_MAX_VALUE`.
 *
 * `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND` for sets and multisets.
 */
riffle_status riffle_find_at_least(const struct riffle_dict *dict,
                                   uint64_t from,
                                   bool backwards,
                                   uint64_t least,
                                   uint64_t *index,
                                   int64_t *key,
                                   uint64_t *value);

/**
 * Finds an element whose value has a bit of `mask`; otherwise as `riffle_find_at_least`. O(lg U)
 * with `RIFFLE_VALUE_BITS`.
 *
 * `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND` for sets and multisets.
 */
riffle_status riffle_find_bits(const struct riffle_dict *dict,
                               uint64_t from,
                               bool backwards,
                               uint64_t mask,
                               uint64_t *index,
                               int64_t *key,
                               uint64_t *value);

/**
 * Writes the keys of up to `capacity` elements from `index` on, and their number to `*len`: 0
 * past the end. `values` is NULL, or receives a map's values. O(lg U), and O(1) for each.
 *
 * Errors: `RIFFLE_ERR_KIND` for values of anything but a map.
 */
riffle_status riffle_read(const struct riffle_dict *dict,
                          uint64_t index,
                          int64_t *keys,
                          uint64_t *values,
                          size_t capacity,
                          size_t *len);

/**
 * Makes a cursor before the first element. The caller frees `*out`. O(1).
 *
 * Errors: `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_cursor_new(const struct riffle_dict *dict, struct riffle_cursor **out);

/**
 * Frees a cursor; NULL is ignored. O(1).
 */
void riffle_cursor_free(struct riffle_cursor *cursor);

/**
 * Places a cursor, stale or not, before the first element that is at least `key`. O(lg U).
 */
riffle_status riffle_cursor_seek(struct riffle_cursor *cursor,
                                 const struct riffle_dict *dict,
                                 int64_t key);

/**
 * Places a cursor, stale or not, after `index` elements, or after all if they are fewer. O(1).
 */
riffle_status riffle_cursor_seek_index(struct riffle_cursor *cursor,
                                       const struct riffle_dict *dict,
                                       uint64_t index);

/**
 * Steps over the element after the cursor, and gives its key and a map's value. Either output
 * may be NULL. O(1), and O(lg U) at most once in 4 steps; in one direction, once in 56.
 *
 * `RIFFLE_NOT_FOUND` at the end. Errors: `RIFFLE_ERR_STALE`, `RIFFLE_ERR_KIND` for a value of
 * anything but a map.
 */
riffle_status riffle_cursor_next(struct riffle_cursor *cursor,
                                 const struct riffle_dict *dict,
                                 int64_t *key,
                                 uint64_t *value);

/**
 * Steps back over the element before the cursor; otherwise as `riffle_cursor_next`, and at the
 * same cost.
 *
 * `RIFFLE_NOT_FOUND` at the start. Errors: `RIFFLE_ERR_STALE`, `RIFFLE_ERR_KIND`.
 */
riffle_status riffle_cursor_previous(struct riffle_cursor *cursor,
                                     const struct riffle_dict *dict,
                                     int64_t *key,
                                     uint64_t *value);

/**
 * Does `riffle_read` from the cursor on, and steps over what it read. O(lg U), and O(1) for each.
 *
 * Errors: `RIFFLE_ERR_STALE`, `RIFFLE_ERR_KIND` for values of anything but a map.
 */
riffle_status riffle_cursor_read(struct riffle_cursor *cursor,
                                 const struct riffle_dict *dict,
                                 int64_t *keys,
                                 uint64_t *values,
                                 size_t capacity,
                                 size_t *len);

/**
 * Counts the bytes that `riffle_serialize` writes. O(n), where a run of consecutive keys in a set
 * counts as O(lg U).
 *
 * Errors: `RIFFLE_ERR_KIND` for marks, which are handles and have no serialized form;
 * `RIFFLE_ERR_OVERFLOW` if the number does not fit `size_t`.
 */
riffle_status riffle_serialized_size(const struct riffle_dict *dict, size_t *out);

/**
 * Writes the dictionary as bytes that depend only on its kind and contents, and their number to
 * `*len`. Every later version of the library loads them. O(n).
 *
 * Errors: those of `riffle_serialized_size`, and `RIFFLE_ERR_BUFFER` with the capacity needed in
 * `*len`.
 */
riffle_status riffle_serialize(const struct riffle_dict *dict,
                               uint8_t *out,
                               size_t capacity,
                               size_t *len);

/**
 * Loads exactly the `len` bytes that `riffle_serialize` wrote. All of them are checked before
 * anything is allocated. The caller frees `*out`. O(n).
 *
 * The dictionary can be over 700 times as large as its bytes. To refuse one that is too large,
 * first read bytes 8 to 15: they are its number of different keys, as a little-endian `uint64_t`,
 * and it never loads with more. Allow 32 bytes for each.
 *
 * Errors: `RIFFLE_ERR_TRUNCATED`, `RIFFLE_ERR_CORRUPT`, `RIFFLE_ERR_VERSION`,
 * `RIFFLE_ERR_NO_MEMORY`.
 */
riffle_status riffle_deserialize(const uint8_t *bytes, size_t len, struct riffle_dict **out);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RIFFLE_H */
