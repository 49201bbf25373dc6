/*
 * Reads a text file of words and whole numbers, as editors really save it: with any line ends, a
 * byte-order mark, UTF-16, blank lines, and no final newline. Spaces, tabs, commas and semicolons
 * separate words, and # starts a comment. A fault ends the program, naming file, line and cause.
 */
#ifndef TEXT_INPUT_H
#define TEXT_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name;
    char *text;
    /* The rest of the current line, and the start of the next one. */
    char *rest;
    char *next;
    size_t line;
} text_input;

/* What the program exits with after a fault in its input. At first it is EXIT_FAILURE. */
extern int input_failure_status;

/* The bytes of a file, or of the standard input for "-", with a NUL after them. Free them. */
char *read_file(const char *name, size_t *len);

text_input input_open(const char *name);
void input_close(text_input *input);

/* Moves to the next line that has a word. False at the end of the file. */
bool input_next_line(text_input *input);
bool input_has_word(text_input *input);

/* These take the next word of the line. `what` names it in a message. */
const char *input_word(text_input *input, const char *what);
int64_t input_number(text_input *input, const char *what, int64_t least, int64_t most);

/* Fails if the line has another word. */
void input_end_line(text_input *input);

#ifdef __GNUC__
__attribute__((noreturn, format(printf, 2, 3)))
#endif
void input_fail(const text_input *input, const char *format, ...);

/* Parses all of `word` as a decimal number. */
bool parse_number(const char *word, int64_t *out);

/* Prints `usage` and ends the program if the arguments ask for help, or are not `valid`. */
void check_usage(int argc, char **argv, bool valid, const char *usage);

#ifdef __cplusplus
}
#endif

#endif
