#include "text_input.h"
#include "must.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int input_failure_status = EXIT_FAILURE;

static const char SEPARATORS[] = " \t\f\v,;";

/* How many bytes a file that is being read has left, or 0 if it cannot tell. */
static size_t bytes_left(FILE *file) {
    long at = ftell(file);
    if (at < 0 || fseek(file, 0, SEEK_END) != 0) {
        return 0;
    }
    long end = ftell(file);
    return fseek(file, at, SEEK_SET) == 0 && end > at ? (size_t)(end - at) : 0;
}

char *read_file(const char *name, size_t *len) {
    FILE *file = strcmp(name, "-") == 0 ? stdin : fopen(name, "rb");
    char *bytes = NULL;
    size_t capacity = 0;
    *len = 0;
    while (file && *len == capacity) {
        size_t left = capacity > 0 ? bytes_left(file) : 0;
        capacity += left > 0 ? left + 1 : capacity / 4 + 65536;
        bytes = realloc(bytes, capacity + 1);
        if (!bytes) {
            break;
        }
        *len += fread(bytes + *len, 1, capacity - *len, file);
    }
    if (!bytes || ferror(file)) {
        fprintf(stderr, "%s: %s\n", name, strerror(errno));
        exit(input_failure_status);
    }
    if (file != stdin) {
        fclose(file);
    }
    bytes[*len] = '\0';
    return bytes;
}

/* Rewrites text in place without its byte-order mark, a byte for each unit of UTF-16 or UTF-32.
 * Only comments may hold anything but ASCII, so other characters need not survive. */
static size_t decode(char *text, size_t len) {
    static const struct {
        const char *mark;
        size_t mark_len, unit, low_byte;
    } encodings[] = {{"\xff\xfe\0\0", 4, 4, 0}, {"\0\0\xfe\xff", 4, 4, 3}, {"\xff\xfe", 2, 2, 0},
                     {"\xfe\xff", 2, 2, 1},     {"\xef\xbb\xbf", 3, 1, 0}, {"", 0, 1, 0}};
    size_t e = 0, out = 0;
    while (len < encodings[e].mark_len ||
           memcmp(text, encodings[e].mark, encodings[e].mark_len) != 0) {
        e++;
    }
    for (size_t at = encodings[e].mark_len; at < len; at += encodings[e].unit) {
        char character = at + encodings[e].unit <= len ? text[at + encodings[e].low_byte] : '?';
        for (size_t i = 0; i < encodings[e].unit && at + i < len; i++) {
            character = i != encodings[e].low_byte && text[at + i] != 0 ? '?' : character;
        }
        text[out++] = character;
    }
    text[out] = '\0';
    return out;
}

text_input input_open(const char *name) {
    size_t len;
    char *text = read_file(name, &len);
    len = decode(text, len);
    text_input input = {name, text, text + len, text, 0};
    if (strlen(text) < len) {
        input.line = 1;
        for (const char *at = text; *at; at++) {
            input.line += *at == '\n';
        }
        input_fail(&input, "a NUL byte: this is not text, or is UTF-16 with no byte-order mark");
    }
    return input;
}

void input_close(text_input *input) { free(input->text); }

bool input_next_line(text_input *input) {
    while (*input->next) {
        char *end = input->next + strcspn(input->next, "\r\n");
        input->rest = input->next;
        input->next = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
        input->line++;
        *end = '\0';
        input->rest[strcspn(input->rest, "#")] = '\0';
        if (input_has_word(input)) {
            return true;
        }
    }
    return false;
}

bool input_has_word(text_input *input) {
    input->rest += strspn(input->rest, SEPARATORS);
    return *input->rest != '\0';
}

const char *input_word(text_input *input, const char *what) {
    if (!input_has_word(input)) {
        input_fail(input, "the line ends before %s", what);
    }
    const char *word = input->rest;
    input->rest += strcspn(word, SEPARATORS);
    if (*input->rest) {
        *input->rest++ = '\0';
    }
    return word;
}

bool parse_number(const char *word, int64_t *out) {
    char *end;
    errno = 0;
    *out = strtoll(word, &end, 10);
    return errno == 0 && end != word && *end == '\0';
}

int64_t input_number(text_input *input, const char *what, int64_t least, int64_t most) {
    const char *word = input_word(input, what);
    int64_t number;
    if (!parse_number(word, &number) || number < least || number > most) {
        input_fail(input,
                   "%s must be a whole number from %" PRId64 " to %" PRId64 ", not \"%.40s\"", what,
                   least, most, word);
    }
    return number;
}

void input_end_line(text_input *input) {
    if (input_has_word(input)) {
        input_fail(input, "unexpected \"%.40s\" at the end of the line", input->rest);
    }
}

void input_fail(const text_input *input, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s:%zu: ", input->name, input->line);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(input_failure_status);
}

void check_usage(int argc, char **argv, bool valid, const char *usage) {
    bool help = false;
    for (int i = 1; i < argc && i <= 2; i++) {
        help = help || strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0;
    }
    if (help || !valid) {
        fputs(usage, help ? stdout : stderr);
        exit(help ? finish_output() : 2);
    }
}
