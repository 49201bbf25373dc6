#include "text.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace lz77 {

namespace {

constexpr std::size_t shortest = 4, none = SIZE_MAX;
constexpr int hash_bits = 20, candidates = 64;

std::size_t hash_at(std::string_view bytes, std::size_t at) {
    std::uint32_t word;
    std::memcpy(&word, bytes.data() + at, shortest);
    return word * 2654435761u >> (32 - hash_bits);
}

} // namespace

Text compress(std::string_view bytes) {
    // Chains of the earlier positions whose next four bytes hash alike, newest first.
    std::vector<std::size_t> newest(std::size_t{1} << hash_bits, none), earlier(bytes.size());
    Text text;
    for (std::size_t at = 0, chained = 0; at < bytes.size();
         at = static_cast<std::size_t>(text.size())) {
        std::int64_t length = 0, distance = 0;
        if (at + shortest <= bytes.size()) {
            for (; chained < at; chained++) {
                earlier[chained] = std::exchange(newest[hash_at(bytes, chained)], chained);
            }
            const char *rest = bytes.data() + at, *end = bytes.data() + bytes.size();
            std::size_t source = newest[hash_at(bytes, at)];
            for (int tried = 0; source != none && tried < candidates;
                 tried++, source = earlier[source]) {
                std::int64_t common = std::mismatch(rest, end, bytes.data() + source).first - rest;
                if (common > length) {
                    length = common;
                    distance = static_cast<std::int64_t>(at - source);
                }
            }
        }
        if (length >= std::int64_t{shortest}) {
            text.add_copy(distance, length);
        } else {
            text.add_literal(bytes[at]);
        }
    }
    return text;
}

} // namespace lz77
