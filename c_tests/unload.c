/* Loads each library named, uses it and unloads it, more often than a process has thread keys. A
 * second thread uses it too, and exits only after the unloading. */

#include <dlfcn.h>
#include <pthread.h>
#include <riffle.h>
#include <stdio.h>
#include <stdlib.h>

static void *library;
static pthread_barrier_t turn;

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
    *(void **)&from_keys = dlsym(library, "riffle_from_keys");
    *(void **)&search = dlsym(library, "riffle_search");
    *(void **)&release = dlsym(library, "riffle_free");
    riffle_dict *set = NULL;
    int64_t key;
    require(from_keys(RIFFLE_SET, (int64_t[]){30, 10, 20}, 3, &set) == RIFFLE_OK, "from_keys");
    require(search(set, 25, &key) == RIFFLE_OK && key == 20, "search");
    release(set);
}

static void *use_and_linger(void *unused) {
    use();
    pthread_barrier_wait(&turn);
    pthread_barrier_wait(&turn);
    return unused;
}

int main(int argc, char **argv) {
    pthread_barrier_init(&turn, NULL, 2);
    for (int i = 1; i < argc; i++) {
        for (int round = 0; round < 1200; round++) {
            pthread_t thread;
            require((library = dlopen(argv[i], RTLD_NOW | RTLD_LOCAL)) != NULL, argv[i]);
            require(pthread_create(&thread, NULL, use_and_linger, NULL) == 0, "pthread_create");
            use();
            pthread_barrier_wait(&turn);
            require(dlclose(library) == 0, "dlclose");
            pthread_barrier_wait(&turn);
            pthread_join(thread, NULL);
        }
    }
    pthread_key_t key;
    require(pthread_key_create(&key, NULL) == 0, "thread keys are left");
    return 0;
}
