/* Timer queues whose deadlines are postponed in bulk, and merged. Any number may be equal. */

#include "must.h"
#include <inttypes.h>

static const struct {
    const char *name;
    int64_t deadline;
} TIMERS[] = {{"ping", 10}, {"retry", 30}, {"give up", 90}, {"flush", 25}, {"compact", 55}};

enum { COUNT = sizeof TIMERS / sizeof *TIMERS, NETWORK_TIMERS = 3 };

int main(void) {
    riffle_dict *network, *disk;
    riffle_mark *handles[COUNT];
    must(riffle_new(RIFFLE_MARKS, &network));
    must(riffle_new(RIFFLE_MARKS, &disk));
    for (uint64_t i = 0; i < COUNT; i++) {
        riffle_dict *queue = i < NETWORK_TIMERS ? network : disk;
        must(riffle_mark_add(queue, TIMERS[i].deadline, i, RIFFLE_GRAVITY_LEFT, &handles[i]));
    }

    must(riffle_shift(disk, 15));                 /* The disk stalls: all of its timers wait. */
    must(riffle_shift_range(network, 0, 30, 40)); /* What is due by 30 is put off by 40. */
    must(riffle_merge(network, disk));            /* One thread takes over both queues. */
    riffle_mark_free(handles[2]);                 /* "give up" is cancelled. */

    int64_t deadline;
    uint64_t timer;
    while (must(riffle_pop_first(network, &deadline, &timer))) {
        printf("%" PRId64 ": %s\n", deadline, TIMERS[timer].name);
        riffle_mark_free(handles[timer]);
    }
    riffle_free(network);
    riffle_free(disk);
    return finish_output();
}
