#include "text.hpp"
#include "text_input.h"

#include <cstdlib>
#include <iostream>
#include <stdexcept>

namespace {

const char usage[] = R"(usage: lz77 compress FILE
       lz77 extract PHRASES POSITION[-POSITION]...
       lz77 find PHRASES PATTERN
       lz77 sample

Reads LZ77-compressed text without decompressing it.

  compress  prints the phrases of any file
  extract   prints the bytes at the positions, which count from 0; a range has both ends
  find      prints where PATTERN first occurs, or exits with 1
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

void add_positions(std::string range, std::int64_t size, std::vector<std::int64_t> &positions) {
    std::size_t dash = range.find('-', 1);
    std::int64_t first, last;
    if (!parse_number(range.substr(0, dash).c_str(), &first) ||
        !parse_number(range.substr(dash + 1).c_str(), &last) || first > last) {
        throw std::invalid_argument('"' + range +
                                    "\" is neither a position nor a range such as 10-19");
    }
    if (first < 0 || last >= size) {
        throw std::out_of_range(range + " is not within the text of " + std::to_string(size) +
                                " bytes");
    }
    positions.reserve(positions.size() + static_cast<std::size_t>(last - first) + 1);
    while (first <= last) {
        positions.push_back(first++);
    }
}

} // namespace

int main(int argc, char **argv) try {
    std::string_view command = argc > 1 ? argv[1] : "";
    check_usage(argc, argv,
                (command == "compress" && argc == 3) || (command == "extract" && argc >= 4) ||
                    (command == "find" && argc == 4) || (command == "sample" && argc == 2),
                usage);
    if (command == "sample") {
        lz77::print_phrases(sample());
    } else if (command == "compress") {
        std::size_t len;
        char *bytes = read_file(argv[2], &len);
        lz77::print_phrases(lz77::compress({bytes, len}));
        std::free(bytes);
    } else if (command == "extract") {
        lz77::Text text = lz77::read_phrases(argv[2]);
        std::vector<std::int64_t> positions;
        for (int i = 3; i < argc; i++) {
            add_positions(argv[i], text.size(), positions);
        }
        std::cout << text.extract(positions) << '\n';
    } else if (auto position = lz77::read_phrases(argv[2]).find(argv[3])) {
        std::cout << *position << '\n';
    } else {
        throw std::runtime_error("the pattern does not occur");
    }
    return std::cout.flush() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::bad_alloc &) {
    std::cerr << "lz77: out of memory\n";
    return EXIT_FAILURE;
} catch (const std::exception &error) {
    std::cerr << "lz77: " << error.what() << '\n';
    return EXIT_FAILURE;
}
