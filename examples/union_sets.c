/* The union of many sets, each shifted a little further than the one before. */

#include "must.h"
#include "text_input.h"
#include <inttypes.h>

static const char USAGE[] =
    "usage: union_sets SETS [STAGGER]\n"
    "\n"
    "Prints the size of the union of the sets, and the sum of its keys modulo 2^64. Each line\n"
    "of SETS, or of the standard input for -, lists the keys of one set. Set number i, from 0,\n"
    "is first shifted by i times STAGGER.\n";

int main(int argc, char **argv) {
    int64_t stagger = 0;
    check_usage(argc, argv, argc == 2 || (argc == 3 && parse_number(argv[2], &stagger)), USAGE);
    text_input input = input_open(argv[1]);
    riffle_dict **sets = NULL, *all;
    size_t count = 0;

    for (; input_next_line(&input); count++) {
        sets = realloc(sets, (count + 1) * sizeof *sets);
        must(sets ? riffle_new(RIFFLE_SET, &sets[count]) : RIFFLE_ERR_NO_MEMORY);
        while (input_has_word(&input)) {
            must(riffle_insert(sets[count], input_number(&input, "a key", INT64_MIN, INT64_MAX)));
        }
        int64_t shift = 0;
        if (__builtin_mul_overflow(stagger, count, &shift) ||
            riffle_shift(sets[count], shift) != RIFFLE_OK) {
            input_fail(&input, "the stagger takes a key past 64 bits");
        }
    }
    must(riffle_new(RIFFLE_SET, &all));
    must(riffle_merge_many(all, sets, count));
    must(riffle_validate(all));

    uint64_t size = 0, sum = 0;
    int64_t block[1024];
    for (size_t len = 1; len > 0; size += len) {
        must(riffle_read(all, size, block, NULL, 1024, &len));
        for (size_t i = 0; i < len; i++) {
            sum += (uint64_t)block[i];
        }
    }
    printf("size %" PRIu64 ", sum %" PRId64 "\n", size, (int64_t)sum);

    while (count > 0) {
        riffle_free(sets[--count]);
    }
    free(sets);
    riffle_free(all);
    input_close(&input);
    return finish_output();
}
