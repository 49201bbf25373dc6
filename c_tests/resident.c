/* The memory that the process holds, as Linux counts it. */

#include "harness.h"
#include <malloc.h>
#include <unistd.h>

enum { ELEMENTS = 600000, MOST_BUFFERS = 150 };

/* Leaves out the pages of files: how much code the kernel maps in differs from run to run. */
static double resident_bytes(void) {
    long size, pages, of_files;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fscanf(file, "%ld %ld %ld", &size, &pages, &of_files) == 3 && fclose(file) == 0);
    return (double)(pages - of_files) * (double)sysconf(_SC_PAGESIZE);
}

typedef struct {
    riffle_dict *dict;
    riffle_interval **intervals;
    size_t len;
} buffer;

static riffle_interval *handles[ELEMENTS];
static uint64_t state = 1;

static void open_buffer(buffer *it, size_t most) {
    it->len = most - (size_t)(next_random(&state) % (most / 8));
    OK(riffle_new(RIFFLE_INTERVALS, &it->dict));
    for (size_t i = 0; i < it->len; i++) {
        int64_t start = 16 * (int64_t)i, len = next_random(&state) % 8 ? 9 : 700;
        OK(riffle_interval_add(it->dict, start, start + len, 0, 0, &it->intervals[i]));
    }
}

static void close_buffer(buffer *it) {
    riffle_free(it->dict);
    riffle_intervals_free_many(it->intervals, it->len);
}

/* Closes and opens `count` buffers again and again, at a steady size. */
static void churn(size_t count) {
    buffer buffers[MOST_BUFFERS];
    size_t each = ELEMENTS / count;
    double empty = resident_bytes();
    for (size_t i = 0; i < count; i++) {
        buffers[i].intervals = handles + i * each;
        open_buffer(&buffers[i], each);
    }
    double full = resident_bytes() - empty;
    for (size_t round = 0; round < 8 * count; round++) {
        buffer *it = &buffers[next_random(&state) % count];
        close_buffer(it);
        open_buffer(it, each);
    }
    double churned = resident_bytes() - empty;
    for (size_t i = 0; i < count; i++) {
        close_buffer(&buffers[i]);
    }
    riffle_trim();
    malloc_trim(0);
    double left = resident_bytes() - empty;
    printf("%.1f MB, %.1f after churn, %.1f at the end\n", full / 1e6, churned / 1e6, left / 1e6);
    CHECK(full > 20e6 && churned < 1.2 * full && left < full / 20);
}

static void resident_memory_stays_steady_under_churn_and_then_goes_back(void) {
    memset(handles, 1, sizeof handles);
    churn(MOST_BUFFERS);
    churn(5);
}

void run_tests(void) { RUN(resident_memory_stays_steady_under_churn_and_then_goes_back); }
