#include "text.hpp"

#include <stdexcept>

namespace lz77 {

void Text::add(Phrase phrase) {
    if (phrase.length > INT64_MAX - size_) {
        throw std::invalid_argument("the text grows past 2^63 - 1 bytes");
    }
    phrases_.push_back(phrase);
    size_ += phrase.length;
}

void Text::add_literal(char byte) { add({size_, 1, 0, byte}); }

void Text::add_copy(std::int64_t distance, std::int64_t length) {
    if (distance < 1) {
        throw std::invalid_argument(
            "the phrase points forward or at itself: its distance must be at least 1");
    }
    if (distance > size_) {
        throw std::invalid_argument("the phrase points before the start: only " +
                                    std::to_string(size_) + " bytes precede it");
    }
    if (length < 1) {
        throw std::invalid_argument("the phrase's length must be at least 1");
    }
    add({size_, length, distance, 0});
}

} // namespace lz77
