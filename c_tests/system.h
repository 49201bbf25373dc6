/* What the tests need that differs between systems. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

void *allocate_aligned(size_t size, size_t align);
void free_aligned(void *block);
/* The bytes of `malloc` that are in use, or 0 where the system does not tell. */
size_t bytes_in_use(void);
bool set_variable(const char *name, const char *value);

void *load_library(const char *path);
void *find_function(void *library, const char *name);
bool unload_library(void *library);
/* Whether the process has fewer than a hundred keys for a value on each thread. */
bool has_few_thread_keys(void);

/* Waits until a second thread has called it too. macOS has no barriers. */
void meet(void);

#endif
