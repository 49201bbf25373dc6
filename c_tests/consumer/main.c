#include <riffle.h>
#include <stdio.h>

int main(void) {
    riffle_dict *set;
    int64_t key;
    if (riffle_make_set(40, &set) || riffle_shift(set, 2) || riffle_search(set, 99, &key)) {
        return 1;
    }
    printf("%d\n", (int)key);
    riffle_free(set);
    return 0;
}
