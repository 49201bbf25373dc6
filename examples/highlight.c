/* Highlights the matches of a word, follows edits, undoes one, and moves a paragraph. */

#include "must.h"
#include <string.h>

enum { MOST = 16 };

static char text[128] = "A fox met a fox.\nThe hen ran.\nNo fox saw it.\n";
static riffle_dict *highlights;
/* By each highlight's value; null once it has been freed. */
static riffle_interval *handles[MOST];

static int64_t find(const char *words) { return strstr(text, words) - text; }

static void highlight(const char *word) {
    uint64_t count = 0;
    for (const char *at = text; count < MOST && (at = strstr(at, word)); at++, count++) {
        int64_t start = at - text, end = start + (int64_t)strlen(word);
        must(riffle_interval_add(highlights, start, end, count, RIFFLE_EVAPORATE, &handles[count]));
    }
}

static void replace(int64_t position, size_t removed, const char *typed) {
    char *at = text + position;
    memmove(at + strlen(typed), at + removed, strlen(at + removed) + 1);
    memcpy(at, typed, strlen(typed));
}

/* Replaces `removed` characters at `position`, and frees the highlights that go with them. */
static void edit(int64_t position, size_t removed, const char *typed) {
    riffle_interval *gone[MOST];
    size_t count;
    replace(position, removed, typed);
    must(riffle_intervals_splice(highlights, position, removed, strlen(typed), gone, MOST, &count));
    for (size_t i = 0; i < count; i++) {
        uint64_t number;
        must(riffle_interval_value(gone[i], &number));
        riffle_interval_free(gone[i]);
        handles[number] = NULL;
    }
}

/* Moves the text from `start` up to `end` to the top. It costs no more for many highlights. */
static void move_to_top(int64_t start, int64_t end) {
    char paragraph[sizeof text] = "";
    riffle_dict *carried;
    memcpy(paragraph, text + start, (size_t)(end - start));
    must(riffle_cut_range(highlights, start, end - 1, &carried));
    edit(start, strlen(paragraph), "");
    edit(0, 0, paragraph);
    must(riffle_shift(carried, -start));
    must(riffle_merge(highlights, carried));
    riffle_free(carried);
}

/* Prints the viewport from `low` up to `high`. A highlight may start before it. */
static void show(const char *title, int64_t low, int64_t high) {
    int64_t starts[MOST], ends[MOST], at = low;
    size_t count;
    must(riffle_intervals_list(highlights, low + 1, high - 1, NULL, starts, ends, NULL, MOST,
                               &count));
    printf("-- %s\n", title);
    for (size_t i = 0; i < count; i++) {
        int64_t from = starts[i] > at ? starts[i] : at, to = ends[i] < high ? ends[i] : high;
        printf("%.*s\x1b[43;30m%.*s\x1b[0m", (int)(from - at), text + at, (int)(to - from),
               text + from);
        at = to;
    }
    printf("%.*s%s", (int)(high - at), text + at, text[high - 1] == '\n' ? "" : "\n");
}

/* Deletes some words, and undoes that. The highlights that evaporated come back. */
static void delete_and_undo(const char *words) {
    int64_t position = find(words);
    riffle_undo *undo;
    replace(position, strlen(words), "");
    must(riffle_edit(highlights, position, strlen(words), 0, &undo));
    show("after a deletion", 0, (int64_t)strlen(text));
    replace(position, 0, words);
    must(riffle_revert(highlights, undo, NULL));
    riffle_undo_free(undo);
    show("with that undone", 0, (int64_t)strlen(text));
}

int main(void) {
    must(riffle_new(RIFFLE_INTERVALS, &highlights));
    highlight("fox");
    show("the matches", 0, (int64_t)strlen(text));

    edit(find("fox"), 3, "wolf"); /* Exactly its text: the highlight stays on the new word. */
    edit(find("wolf"), 0, "red ");
    edit(find(" fox."), 5, " hen."); /* More than its text: it evaporates. */
    show("after three edits", 0, (int64_t)strlen(text));

    move_to_top(find("No"), (int64_t)strlen(text));
    show("with the last line moved", 0, (int64_t)strlen(text));
    show("a viewport that starts within a highlight", find("lf"), find(" a hen"));

    delete_and_undo("fox saw it.\nA red wo");

    riffle_intervals_free_many(handles, MOST);
    riffle_free(highlights);
    return finish_output();
}
