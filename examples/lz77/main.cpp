#include "text.hpp"
#include "text_input.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <stdexcept>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace {

const char usage[] = R"(usage: lz77 compress FILE
       lz77 extract PHRASES POSITION[-POSITION]...
       lz77 find [--all | --count] PHRASES PATTERN
       lz77 sample

Reads LZ77-compressed text without decompressing it.

  compress  prints the phrases of any file
  extract   prints the bytes at the positions, which count from 0; a range has both ends
  find      prints where PATTERN first occurs; with --all, everywhere that it does; with
            --count, how often. Occurrences may overlap. It exits with 1 if there are
            none, and with 2 for an error
  sample    prints the phrases of a text of 10^12 bytes

Each line of PHRASES is "literal BYTE", with BYTE from 0 to 255, or "copy DISTANCE LENGTH",
which repeats LENGTH bytes from DISTANCE back. A file name of - is the standard input.
)";

// Words and long copies, some of which overlap their source, with one needle near the end.
lz77::Text sample() {
    const std::int64_t size = 1'000'000'000'000;
    lz77::Text text;
    auto add_word = [&](std::string_view word) {
        for (char byte : word) {
            text.add_literal(byte);
        }
    };
    for (int round = 0; text.size() < size / 4; round++) {
        add_word("hay " + std::to_string(round) + " ");
        text.add_copy(round % 2 == 0 ? text.size() : text.size() / 3, text.size());
    }
    add_word("needle ");
    text.add_copy(text.size() - 5, size - text.size());
    return text;
}

// A reader that has gone away wants no more, and no complaint.
void check_output(bool is_written) {
    if (!is_written && errno == EPIPE) {
        std::_Exit(EXIT_SUCCESS);
    } else if (!is_written) {
        throw std::runtime_error(std::string("cannot write: ") + std::strerror(errno));
    }
}

void print(std::string_view bytes) {
    check_output(std::fwrite(bytes.data(), 1, bytes.size(), stdout) == bytes.size());
}

void print_number(std::int64_t number) { print(std::to_string(number) + '\n'); }

void compress(const char *file_name) {
    std::size_t len;
    std::unique_ptr<char, void (*)(void *)> bytes(read_file(file_name, &len), std::free);
    const bool shows_progress = isatty(2) && !isatty(1);
    std::int64_t shown = -1;
    lz77::parse({bytes.get(), len}, [&](const lz77::Phrase &phrase) {
        print(lz77::line_of(phrase));
        std::int64_t percent = shows_progress ? 100 * phrase.end() / std::int64_t(len) : -1;
        if (percent > shown) {
            shown = percent;
            std::fprintf(stderr, "\rlz77: compressed %d%%%s", int(percent),
                         percent < 100 ? "" : "\n");
        }
    });
}

lz77::Range parse_range(const std::string &word) {
    std::size_t dash = word.find('-', 1);
    lz77::Range range;
    if (!parse_number(word.substr(0, dash).c_str(), &range.first) ||
        !parse_number(word.substr(dash + 1).c_str(), &range.last) || range.first > range.last) {
        throw std::invalid_argument('"' + word +
                                    "\" is neither a position nor a range such as 10-19");
    }
    return range;
}

// Returns whether the pattern occurs.
bool find(const lz77::Text &text, std::string_view option, std::string_view pattern) {
    if (option == "--count") {
        std::int64_t count = text.count(pattern);
        print_number(count);
        return count > 0;
    }
    std::vector<std::int64_t> positions;
    if (option == "--all") {
        positions = text.find_all(pattern);
    } else if (std::optional<std::int64_t> first = text.find(pattern)) {
        positions = {*first};
    }
    for (std::int64_t position : positions) {
        print_number(position);
    }
    if (positions.empty()) {
        std::fputs("lz77: the pattern does not occur\n", stderr);
    }
    return !positions.empty();
}

} // namespace

int main(int argc, char **argv) try {
    std::string_view command = argc > 1 ? argv[1] : "", option = argc > 2 ? argv[2] : "";
    const bool has_option = option == "--all" || option == "--count";
    check_usage(argc, argv,
                (command == "compress" && argc == 3) || (command == "extract" && argc >= 4) ||
                    (command == "find" && argc == 4 + has_option) ||
                    (command == "sample" && argc == 2),
                usage);
    if (command == "find") {
        // As for grep, 1 means that there is no match.
        input_failure_status = 2;
    }
    bool is_found = true;
    if (command == "sample") {
        const lz77::Text text = sample();
        for (const lz77::Phrase &phrase : text.phrases()) {
            print(lz77::line_of(phrase));
        }
    } else if (command == "compress") {
        compress(argv[2]);
    } else if (command == "extract") {
        const lz77::Text text = lz77::read_phrases(argv[2]);
        std::vector<lz77::Range> ranges;
        for (int i = 3; i < argc; i++) {
            ranges.push_back(parse_range(argv[i]));
        }
        text.extract(ranges, print);
        print("\n");
    } else {
        is_found =
            find(lz77::read_phrases(argv[argc - 2]), has_option ? option : "", argv[argc - 1]);
    }
    check_output(std::fflush(stdout) == 0);
    return is_found ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::bad_alloc &) {
    std::fputs("lz77: out of memory\n", stderr);
    return input_failure_status;
} catch (const std::exception &error) {
    std::fprintf(stderr, "lz77: %s\n", error.what());
    return input_failure_status;
}
