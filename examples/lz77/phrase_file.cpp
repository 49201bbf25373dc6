#include "text.hpp"
#include "text_input.h"

#include <stdexcept>

namespace lz77 {

Text read_phrases(const char *file_name) {
    text_input input = input_open(file_name);
    Text text;
    try {
        while (input_next_line(&input)) {
            const char *word = input_word(&input, "the kind of phrase");
            if (std::string_view(word) == "literal") {
                text.add_literal(static_cast<char>(input_number(&input, "the byte", 0, 255)));
            } else if (std::string_view(word) == "copy") {
                std::int64_t distance = input_number(&input, "the distance", INT64_MIN, INT64_MAX);
                text.add_copy(distance, input_number(&input, "the length", 1, INT64_MAX));
            } else {
                input_fail(&input, "expected \"literal\" or \"copy\", not \"%.40s\"", word);
            }
            input_end_line(&input);
        }
    } catch (const std::invalid_argument &error) {
        input_fail(&input, "%s", error.what());
    }
    input_close(&input);
    return text;
}

std::string line_of(const Phrase &phrase) {
    if (phrase.distance == 0) {
        return "literal " + std::to_string(static_cast<unsigned char>(phrase.literal)) + '\n';
    }
    return "copy " + std::to_string(phrase.distance) + ' ' + std::to_string(phrase.length) + '\n';
}

} // namespace lz77
