/* A caret and a selection that follow their text through edits. */

#include "must.h"
#include <string.h>

static char text[64] = "the quick fox";

static int position_of(const riffle_mark *mark) {
    int64_t key = 0;
    must(riffle_mark_find(mark, NULL, &key));
    return (int)key;
}

/* Replaces `removed` characters at `position`, in the text and for the marks. */
static void edit(riffle_dict *marks, size_t position, size_t removed, const char *typed) {
    size_t inserted = strlen(typed);
    memmove(text + position + inserted, text + position + removed,
            strlen(text + position + removed) + 1);
    memcpy(text + position, typed, inserted);
    must(riffle_splice(marks, (int64_t)position, removed, inserted));
}

static void show(const riffle_mark *start, const riffle_mark *end, const riffle_mark *caret) {
    int a = position_of(start), b = position_of(end), c = position_of(caret);
    printf("%.*s[%.*s]%.*s|%s\n", a, text, b - a, text + a, c - b, text + b, text + c);
}

int main(void) {
    riffle_dict *marks;
    riffle_mark *start, *end, *caret;
    must(riffle_new(RIFFLE_MARKS, &marks));
    /* These gravities make the selection take in what is typed at its ends. */
    must(riffle_mark_add(marks, 4, 0, RIFFLE_GRAVITY_LEFT, &start));
    must(riffle_mark_add(marks, 9, 0, RIFFLE_GRAVITY_RIGHT, &end));
    must(riffle_mark_add(marks, 10, 0, RIFFLE_GRAVITY_RIGHT, &caret));
    show(start, end, caret);
    edit(marks, 10, 0, "brown ");
    show(start, end, caret);
    edit(marks, 0, 3, "a");
    show(start, end, caret);
    edit(marks, 2, 5, "very slow");
    show(start, end, caret);

    riffle_free(marks);
    riffle_mark_free(start);
    riffle_mark_free(end);
    riffle_mark_free(caret);
    return finish_output();
}
