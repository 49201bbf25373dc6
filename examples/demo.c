/* The five operations: on a few keys, and then on ten million. */

#include "must.h"
#include <inttypes.h>
#include <time.h>

static void show(const char *step, const riffle_dict *set) {
    int64_t keys[8];
    size_t len;
    must(riffle_to_keys(set, keys, 8, &len));
    printf("%-28s {", step);
    for (size_t i = 0; i < len; i++) {
        printf("%s%" PRId64, i ? ", " : "", keys[i]);
    }
    puts("}");
}

static void a_few_keys(void) {
    riffle_dict *set, *one, *high;
    int64_t found;
    must(riffle_from_keys(RIFFLE_SET, (int64_t[]){10, 20, 30, 40}, 4, &set));
    must(riffle_make_set(25, &one));
    show("make-set 25", one);
    must(riffle_merge(set, one));
    show("merge it into 10 20 30 40", set);
    must(riffle_split(set, 20, &high));
    show("split off the keys above 20", high);
    must(riffle_shift(high, -18));
    show("shift those by -18", high);
    must(riffle_merge(set, high));
    show("merge them back", set);
    must(riffle_search(set, 19, &found));
    printf("%-28s %" PRId64 "\n\n", "search for 19", found);
    riffle_free(set);
    riffle_free(one);
    riffle_free(high);
}

static int64_t random_below(int64_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int64_t)(state >> 16) % limit;
}

static void report(const char *step, clock_t start, int times) {
    printf("%-28s %.0f ns each\n", step, (double)(clock() - start) / CLOCKS_PER_SEC * 1e9 / times);
}

static void ten_million_keys(void) {
    enum { KEYS = 10000000, TIMES = 1000000 };
    int64_t *keys = malloc(KEYS * sizeof *keys), last = 0, found;
    must(keys ? RIFFLE_OK : RIFFLE_ERR_NO_MEMORY);
    for (int i = 0; i < KEYS; i++) {
        keys[i] = last += 1 + random_below(1 << 21);
    }
    riffle_dict *set, *other;
    size_t bytes;
    must(riffle_from_keys(RIFFLE_SET, keys, KEYS, &set));
    must(riffle_memory_usage(set, &bytes));
    printf("%-28s %.1f bytes each\n", "10,000,000 keys", (double)bytes / (double)KEYS);
    free(keys);

    clock_t start = clock();
    for (int i = 0; i < TIMES; i++) {
        must(riffle_search(set, random_below(last), &found));
    }
    report("search", start, TIMES);

    start = clock();
    for (int i = 0; i < TIMES; i++) {
        must(riffle_split(set, random_below(last), &other));
        must(riffle_shift(other, random_below(1 << 21) - (1 << 20)));
        must(riffle_merge(set, other));
        riffle_free(other);
    }
    report("split, shift and merge", start, TIMES);

    start = clock();
    for (int i = 0; i < TIMES / 10; i++) {
        must(riffle_make_set(random_below(last), &other));
        must(riffle_merge(set, other));
        riffle_free(other);
    }
    report("make-set and merge", start, TIMES / 10);
    must(riffle_validate(set));
    riffle_free(set);
}

int main(void) {
    a_few_keys();
    ten_million_keys();
    return finish_output();
}
