/* Forks while other threads are within the library. A hang ends in SIGALRM. */

#include "harness.h"
#include <pthread.h>
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 60, MARKS = 600 };

static pthread_mutex_t own_lock = PTHREAD_MUTEX_INITIALIZER;
static void lock(void) { pthread_mutex_lock(&own_lock); }
static void unlock(void) { pthread_mutex_unlock(&own_lock); }

/* Goes through more small blocks than a thread keeps. */
static void add_and_free_marks(riffle_dict *dict) {
    riffle_mark *marks[MARKS];
    for (int i = 0; i < MARKS; i++) {
        OK(riffle_mark_add(dict, i, 0, RIFFLE_GRAVITY_LEFT, &marks[i]));
    }
    riffle_marks_free_many(marks, MARKS);
}

static void use_a_new_dictionary(void) {
    riffle_dict *dict;
    OK(riffle_new(RIFFLE_MARKS, &dict));
    add_and_free_marks(dict);
    riffle_free(dict);
}

/* Runs `work` in a child, which then exits as a program does. */
static void in_a_child(void (*work)(void)) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
        work();
        exit(EXIT_SUCCESS);
    }
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

static int delay;

static void *make_the_first_call(void *unused) {
    for (volatile int i = 0; i < delay; i++) {
    }
    use_a_new_dictionary();
    return unused;
}

static void race_the_first_call(void) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, make_the_first_call, NULL) == 0);
    in_a_child(use_a_new_dictionary);
    CHECK(pthread_join(thread, NULL) == 0);
}

static void a_fork_during_the_first_call_leaves_the_child_working(void) {
    for (delay = 0; delay < 60000; delay += 150) {
        in_a_child(race_the_first_call);
    }
}

static riffle_dict *guarded;
static bool is_over;

static void *edit_until_over(void *is_guarded) {
    for (bool stops = false; !stops; sched_yield()) {
        lock();
        if (is_guarded) {
            add_and_free_marks(guarded);
        }
        stops = is_over;
        unlock();
        use_a_new_dictionary();
    }
    return NULL;
}

static void unlock_and_edit(void) {
    unlock();
    add_and_free_marks(guarded);
}

static void fork_beside_two_threads(void) {
    pthread_t threads[2];
    CHECK(pthread_atfork(lock, unlock, unlock_and_edit) == 0);
    OK(riffle_new(RIFFLE_MARKS, &guarded));
    CHECK(pthread_create(&threads[0], NULL, edit_until_over, guarded) == 0 &&
          pthread_create(&threads[1], NULL, edit_until_over, NULL) == 0);
    for (int round = 0; round < 200; round++) {
        in_a_child(use_a_new_dictionary);
    }
    lock();
    is_over = true;
    unlock();
    CHECK(pthread_join(threads[0], NULL) == 0 && pthread_join(threads[1], NULL) == 0);
}

static void fork_handlers_may_come_before_or_after_the_first_call(void) {
    in_a_child(fork_beside_two_threads);
    use_a_new_dictionary();
    in_a_child(fork_beside_two_threads);
}

void run_tests(void) {
    RUN(a_fork_during_the_first_call_leaves_the_child_working);
    RUN(fork_handlers_may_come_before_or_after_the_first_call);
}
