/* Union-split-find: sets of ordered elements that unite however they interleave, split at any
 * element, and tell which set an element is in. */

#include "must.h"
#include <inttypes.h>

enum { COUNT = 8 };
static riffle_mark *elements[COUNT];

static riffle_dict *find(int element) {
    riffle_dict *set = NULL;
    must(riffle_mark_find(elements[element], &set, NULL));
    return set;
}

static void unite(int a, int b) {
    riffle_dict *into = find(a), *from = find(b);
    if (into != from) {
        must(riffle_merge(into, from));
        riffle_free(from);
    }
}

/* The elements after this one become a set of their own, which `find` will lead to. */
static void split_after(int element) {
    riffle_dict *above;
    int64_t first;
    must(riffle_split(find(element), element, &above));
    if (!must(riffle_first(above, &first))) {
        riffle_free(above);
    }
}

/* Prints the smallest element of each element's set. */
static void show(const char *step) {
    printf("%-20s", step);
    for (int i = 0; i < COUNT; i++) {
        int64_t first = 0;
        must(riffle_first(find(i), &first));
        printf(" %" PRId64, first);
    }
    puts("");
}

int main(void) {
    for (int i = 0; i < COUNT; i++) {
        riffle_dict *set;
        must(riffle_new(RIFFLE_MARKS, &set));
        must(riffle_mark_add(set, i, 0, RIFFLE_GRAVITY_LEFT, &elements[i]));
    }
    for (int i = 2; i < COUNT; i++) {
        unite(i - 2, i);
    }
    show("evens and odds:");
    split_after(3);
    show("odds split after 3:");
    unite(0, 7);
    show("5 and 7 join 0:");

    unite(0, 1);
    riffle_free(find(0));
    for (int i = 0; i < COUNT; i++) {
        riffle_mark_free(elements[i]);
    }
    return finish_output();
}
