// Knuth, Morris and Pratt's search, which starts anew wherever the outline leaves bytes out.

#include "scan.hpp"

namespace lz77 {

void scan(const Outline &outline, std::string_view pattern,
          const std::function<bool(std::int64_t)> &found) {
    // For each length of a match, that of the longest shorter one that ends with it.
    std::vector<std::size_t> shorter(pattern.size() + 1);
    auto extend = [&](std::size_t matched, char byte) {
        while (matched > 0 && (matched == pattern.size() || pattern[matched] != byte)) {
            matched = shorter[matched];
        }
        return matched + (pattern[matched] == byte);
    };
    for (std::size_t length = 1; length < pattern.size(); length++) {
        shorter[length + 1] = extend(shorter[length], pattern[length]);
    }

    const auto reach = static_cast<std::int64_t>(pattern.size()) - 1;
    const char *next = outline.bytes().data();
    std::size_t matched = 0;
    auto read = [&](std::int64_t position, std::int64_t end) {
        for (; position < end; position++) {
            matched = extend(matched, *next++);
            if (matched == pattern.size() && !found(position - reach)) {
                return false;
            }
        }
        return true;
    };
    for (const Phrase &phrase : outline.text().phrases()) {
        if (outline.is_cut(phrase)) {
            if (!read(phrase.start, phrase.start + reach)) {
                return;
            }
            matched = 0;
        }
        if (!read(outline.tail_start(phrase), phrase.end())) {
            return;
        }
    }
}

} // namespace lz77
