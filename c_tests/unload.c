/* Loads the shared library and then a plug-in, uses each and unloads it, many times. A second
 * thread uses it too, and exits only after the unloading. */

#include "system.h"
#include <riffle.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
/* With MinGW, Rust's standard library aborts at about the thousandth unloading of a plug-in. */
enum { ROUNDS = 1200, PLUGIN_ROUNDS = 500 };
#else
enum { ROUNDS = 1200, PLUGIN_ROUNDS = 1200 };
#endif

static void *library;

static void require(bool holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void use(void) {
    riffle_status (*from_keys)(riffle_kind, const int64_t *, size_t, riffle_dict **);
    riffle_status (*search)(const riffle_dict *, int64_t, int64_t *);
    void (*release)(riffle_dict *);
    *(void **)&from_keys = find_function(library, "riffle_from_keys");
    *(void **)&search = find_function(library, "riffle_search");
    *(void **)&release = find_function(library, "riffle_free");
    riffle_dict *set = NULL;
    int64_t key;
    require(from_keys(RIFFLE_SET, (int64_t[]){30, 10, 20}, 3, &set) == RIFFLE_OK, "from_keys");
    require(search(set, 25, &key) == RIFFLE_OK && key == 20, "search");
    release(set);
}

static void *use_and_linger(void *unused) {
    use();
    meet();
    meet();
    return unused;
}

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        for (int round = 0; round < (i == 1 ? ROUNDS : PLUGIN_ROUNDS); round++) {
            pthread_t thread;
            require((library = load_library(argv[i])) != NULL, argv[i]);
            require(pthread_create(&thread, NULL, use_and_linger, NULL) == 0, "pthread_create");
            use();
            meet();
            require(unload_library(library), "unloading");
            meet();
            pthread_join(thread, NULL);
        }
    }
    require(has_few_thread_keys(), "thread keys were given back");
    return 0;
}
