/* Follows the word breaks of a text through a recorded editing history. */

#include "must.h"
#include "text_input.h"
#include <inttypes.h>
#include <string.h>

static const char USAGE[] =
    "usage: replay_edits [--by-merging] EDITS\n"
    "\n"
    "Applies the edits to an empty text, and prints the positions of its word breaks.\n"
    "Each line of EDITS, or of the standard input for -, is\n"
    "\n"
    "    POSITION REMOVED INSERTED COUNT OFFSET...\n"
    "\n"
    "with COUNT offsets of new breaks within the inserted text. An edit is one riffle_splice;\n"
    "with --by-merging it is made of the paper's split, shift, make-set and merge.\n";

static void absorb(riffle_dict *into, riffle_dict *from) {
    must(riffle_merge(into, from));
    riffle_free(from);
}

static void edit_by_merging(riffle_dict *breaks, int64_t position, int64_t removed,
                            int64_t inserted) {
    riffle_dict *gone, *later;
    must(riffle_split(breaks, position - 1, &gone));
    must(riffle_split(gone, position + removed - 1, &later));
    riffle_free(gone);
    must(riffle_shift(later, inserted - removed));
    absorb(breaks, later);
}

int main(int argc, char **argv) {
    bool by_merging = argc > 1 && strcmp(argv[1], "--by-merging") == 0;
    check_usage(argc, argv, argc == 2 + by_merging, USAGE);
    text_input input = input_open(argv[argc - 1]);
    riffle_dict *breaks, *single;
    must(riffle_new(RIFFLE_SET, &breaks));

    for (int64_t length = 0; input_next_line(&input);) {
        int64_t position = input_number(&input, "the position", 0, length);
        int64_t removed = input_number(&input, "the length removed", 0, length - position);
        int64_t inserted = input_number(&input, "the length inserted", 0, INT64_MAX - length);
        length += inserted - removed;
        if (by_merging) {
            edit_by_merging(breaks, position, removed, inserted);
        } else {
            must(riffle_splice(breaks, position, (uint64_t)removed, (uint64_t)inserted));
        }
        for (int64_t left = input_number(&input, "the count", 0, inserted); left > 0; left--) {
            int64_t key = position + input_number(&input, "an offset", 0, inserted - 1);
            if (by_merging) {
                must(riffle_make_set(key, &single));
                absorb(breaks, single);
            } else {
                must(riffle_insert(breaks, key));
            }
        }
        input_end_line(&input);
    }

    must(riffle_validate(breaks));
    for (int64_t key; must(riffle_pop_first(breaks, &key, NULL));) {
        printf("%" PRId64 "\n", key);
    }
    riffle_free(breaks);
    input_close(&input);
    return finish_output();
}
