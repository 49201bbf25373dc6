#include "system.h"
#include <stdlib.h>

#ifdef _WIN32
#include <malloc.h>
#include <windows.h>

void *allocate_aligned(size_t size, size_t align) { return _aligned_malloc(size, align); }

void free_aligned(void *block) { _aligned_free(block); }

size_t bytes_in_use(void) {
    size_t bytes = 0;
    for (_HEAPINFO block = {0}; _heapwalk(&block) == _HEAPOK;) {
        bytes += block._useflag == _USEDENTRY ? block._size : 0;
    }
    return bytes;
}

bool set_variable(const char *name, const char *value) { return _putenv_s(name, value) == 0; }

void *load_library(const char *path) { return LoadLibraryA(path); }

void *find_function(void *library, const char *name) {
    return (void *)(uintptr_t)GetProcAddress(library, name);
}

bool unload_library(void *library) { return FreeLibrary(library); }

bool has_few_thread_keys(void) { return FlsAlloc(NULL) < 100; }

#else
#include <dlfcn.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

void *allocate_aligned(size_t size, size_t align) {
    void *block;
    return posix_memalign(&block, align, size) == 0 ? block : NULL;
}

void free_aligned(void *block) { free(block); }

size_t bytes_in_use(void) {
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
    return mallinfo2().uordblks;
#else
    return 0;
#endif
}

bool set_variable(const char *name, const char *value) { return setenv(name, value, 1) == 0; }

void *load_library(const char *path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL); }

void *find_function(void *library, const char *name) { return dlsym(library, name); }

bool unload_library(void *library) { return dlclose(library) == 0; }

bool has_few_thread_keys(void) {
    pthread_key_t key;
    pthread_key_t first =
        sizeof(pthread_key_t) > 4 ? 256 : 0; /* macOS keeps that many for itself. */
    return pthread_key_create(&key, NULL) == 0 && key < first + 100;
}
#endif

void meet(void) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static pthread_cond_t met = PTHREAD_COND_INITIALIZER;
    static unsigned long arrivals;
    pthread_mutex_lock(&lock);
    unsigned long meeting = arrivals++ / 2;
    pthread_cond_signal(&met);
    while (arrivals / 2 == meeting) {
        pthread_cond_wait(&met, &lock);
    }
    pthread_mutex_unlock(&lock);
}
