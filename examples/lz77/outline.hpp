// The outline of a text: of each phrase, only the first and the last `reach` bytes.
//
//     phrases   |a|b|c|a b c a b c a b c a b|x|c a b c a b c a|     reach 2
//     outline    a b c a b . . . . . . . a b x c a . . . . c a
//
// Any `reach` + 1 bytes in a row are either all in the outline or all within one copy.

#pragma once

#include "text.hpp"

namespace lz77 {

class Outline {
public:
    // Finds the bytes by winding and unwinding, with two queries for each copy.
    Outline(const Text &text, std::int64_t reach);

    const Text &text() const { return text_; }
    const std::string &bytes() const { return bytes_; }

    // Whether the outline leaves out the middle of a phrase.
    bool is_cut(const Phrase &phrase) const {
        return phrase.distance > 0 && phrase.length > 2 * reach_;
    }
    // Where the bytes begin that it keeps up to the phrase's end.
    std::int64_t tail_start(const Phrase &phrase) const {
        return is_cut(phrase) ? phrase.end() - reach_ : phrase.start;
    }
    // Where `bytes` has a position in the tail of the phrase with this number.
    std::size_t index(std::size_t number, std::int64_t position) const {
        return ends_[number] - static_cast<std::size_t>(text_.phrases()[number].end() - position);
    }

private:
    const Text &text_;
    std::int64_t reach_;
    // For each phrase, where its part of `bytes_` ends.
    std::vector<std::size_t> ends_;
    std::string bytes_;
};

} // namespace lz77
