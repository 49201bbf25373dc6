// A text held as its LZ77 phrases, and read without being decompressed.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lz77 {

// One literal byte, or a copy of `length` bytes from `distance` back, which may overlap itself.
struct Phrase {
    std::int64_t start;
    std::int64_t length;
    // 0 for a literal.
    std::int64_t distance;
    char literal;
};

class Text {
public:
    void add_literal(char byte);
    // Throws std::invalid_argument unless the source lies within the text so far.
    void add_copy(std::int64_t distance, std::int64_t length);

    std::int64_t size() const { return size_; }
    const std::vector<Phrase> &phrases() const { return phrases_; }

    // The byte at each of `positions`, in any order. Throws std::out_of_range for one outside.
    // O((q + z lg n) lg n) for q positions, z phrases and n bytes.
    std::string extract(const std::vector<std::int64_t> &positions) const;

    // Where `pattern` first occurs. The cost of extracting twice its length for each phrase.
    std::optional<std::int64_t> find(std::string_view pattern) const;

private:
    void add(Phrase phrase);

    std::vector<Phrase> phrases_;
    std::int64_t size_ = 0;
};

// A greedy parse of `bytes`.
Text compress(std::string_view bytes);

// These end the program with a message for a file that they cannot read.
Text read_phrases(const char *file_name);
void print_phrases(const Text &text);

} // namespace lz77
