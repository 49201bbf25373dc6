/* Injects a panic at each of the first visits of each call. */

#include "scenes.h"
#include <dlfcn.h>
#include <unistd.h>

static void (*panic_at)(uint64_t visit);

static bool is_poisoned(riffle_dict *dict) {
    uint64_t len;
    if (riffle_len(dict, &len) == RIFFLE_OK) {
        fingerprint(dict);
        return false;
    }
    EXPECT(RIFFLE_ERR_INTERNAL, riffle_len(dict, &len));
    EXPECT(RIFFLE_ERR_INTERNAL, riffle_shift(dict, 1));
    EXPECT(RIFFLE_ERR_INTERNAL, riffle_clear(dict));
    EXPECT(RIFFLE_ERR_INTERNAL, riffle_validate(dict));
    return true;
}

static void a_panic_poisons_the_handles_of_its_call(void) {
    long panics = 0;
    FOR_ALL_KINDS(kind) {
        for (int call = 0; call < CALLS; call++) {
            for (uint64_t visit = 1; visit < 1000; visit += 1 + visit / 2) {
                scene s;
                set_scene(&s, kind, 400, 1 << 20);
                prepare(&s, call);
                panic_at(visit);
                riffle_status status = play(&s, call, 0);
                panic_at(0);
                int poisoned = is_poisoned(s.a) + is_poisoned(s.b) + is_poisoned(s.c);
                bool is_constructor = (call >= 12 && call <= 16) || call == 18;
                /* A move starts by looking for its dictionary, which it has then only read. */
                bool was_looking =
                    (call == 34 || call == 37 || call == 47) && visit < 5 && poisoned == 0;
                CHECK(was_looking ||
                      (poisoned > 0) == (status == RIFFLE_ERR_INTERNAL && !is_constructor));
                CHECK(status != RIFFLE_ERR_INTERNAL || s.out == NULL);
                if (visit % 2 == 0) {
                    free_marks();
                }
                strike_scene(&s);
                if (status != RIFFLE_ERR_INTERNAL) {
                    break;
                }
                panics++;
            }
        }
    }
    CHECK(panics > 300);
}

static void a_panic_in_a_query_poisons_too(void) {
    riffle_dict *marks = make(RIFFLE_MARKS, NULL, 0);
    riffle_mark *mark;
    int64_t key;
    OK(riffle_mark_add(marks, 1, 0, RIFFLE_GRAVITY_LEFT, &mark));
    panic_at(1);
    EXPECT(RIFFLE_ERR_INTERNAL, riffle_search(marks, 1, &key));
    EXPECT(RIFFLE_ERR_INTERNAL, riffle_mark_find(mark, NULL, &key));
    CHECK(is_poisoned(marks));
    riffle_mark_free(mark);
    riffle_free(marks);
}

void run_tests(void) {
    *(void **)&panic_at = dlsym(dlopen(NULL, RTLD_NOW), "riffle_test_panic_at");
    CHECK(panic_at != NULL);
    FILE *errors = tmpfile();
    int saved = dup(STDERR_FILENO);
    CHECK(errors && dup2(fileno(errors), STDERR_FILENO) >= 0);
    a_panic_in_a_query_poisons_too();
    CHECK(dup2(saved, STDERR_FILENO) >= 0 && lseek(fileno(errors), 0, SEEK_END) == 0);
    fclose(errors);
    RUN(a_panic_poisons_the_handles_of_its_call);
}
