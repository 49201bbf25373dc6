// A text held as its LZ77 phrases, and read without being decompressed.
//
// In costs, the text has z phrases and n bytes, and the pattern m bytes. A step is an operation on
// a dictionary, O(lg n) amortized. A copy that overlaps its source takes up to lg n steps.

#pragma once

#include <cstdint>
#include <functional>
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

    std::int64_t end() const { return start + length; }
};

// Both ends are within it.
struct Range {
    std::int64_t first;
    std::int64_t last;
};

class Text {
public:
    void add_literal(char byte);
    // Throws std::invalid_argument unless the source lies within the text so far.
    void add_copy(std::int64_t distance, std::int64_t length);

    std::int64_t size() const { return size_; }
    const std::vector<Phrase> &phrases() const { return phrases_; }

    // Gives `write` the bytes of each range, a part at a time, in O(z) memory. Throws
    // std::out_of_range, before it writes anything, for a range that is not within the text.
    void extract(const std::vector<Range> &ranges,
                 const std::function<void(std::string_view)> &write) const;
    // The byte at each of `positions`, in any order.
    std::string extract(const std::vector<std::int64_t> &positions) const;

    // Where `pattern` first occurs. O(z) steps, and O(z m) time and memory for bytes.
    std::optional<std::int64_t> find(std::string_view pattern) const;
    // How often it occurs, at the same cost. Occurrences may overlap. This and `find_all` throw
    // std::invalid_argument for an empty pattern.
    std::int64_t count(std::string_view pattern) const;
    // Everywhere that it occurs, ascending. Throws std::length_error if memory cannot hold that.
    std::vector<std::int64_t> find_all(std::string_view pattern) const;

private:
    void add(Phrase phrase);

    std::vector<Phrase> phrases_;
    std::int64_t size_ = 0;
};

// Gives `emit` the phrases of a greedy parse of `bytes`, in order.
void parse(std::string_view bytes, const std::function<void(const Phrase &)> &emit);
Text compress(std::string_view bytes);

// This ends the program with a message for a file that it cannot read.
Text read_phrases(const char *file_name);
// The phrase's line in such a file.
std::string line_of(const Phrase &phrase);

} // namespace lz77
