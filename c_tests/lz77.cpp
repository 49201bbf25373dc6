#include "harness.h"
#include "text.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace {

uint64_t state = 1;

int64_t below(int64_t limit) {
    return static_cast<int64_t>((next_random(&state) << 15 ^ next_random(&state)) %
                                static_cast<uint64_t>(limit));
}

// The naive model for a text of any size: follows one position from phrase to phrase.
char byte_at(const lz77::Text &text, int64_t position) {
    for (auto phrase = text.phrases().rbegin();; ++phrase) {
        if (position >= phrase->start && phrase->distance == 0) {
            return phrase->literal;
        }
        if (position >= phrase->start) {
            position =
                phrase->start - phrase->distance + (position - phrase->start) % phrase->distance;
        }
    }
}

std::string decompress(const lz77::Text &text) {
    std::string bytes;
    for (const lz77::Phrase &phrase : text.phrases()) {
        for (int64_t i = 0; i < phrase.length; i++) {
            bytes += phrase.distance ? bytes[bytes.size() - static_cast<size_t>(phrase.distance)]
                                     : phrase.literal;
        }
    }
    return bytes;
}

lz77::Text random_text(int phrases, int64_t longest) {
    lz77::Text text;
    for (int i = 0; i < phrases; i++) {
        if (i == 0 || below(3) == 0) {
            text.add_literal(static_cast<char>('a' + below(3)));
        } else {
            text.add_copy(1 + below(below(2) ? text.size() : std::min<int64_t>(text.size(), 9)),
                          1 + below(longest));
        }
    }
    return text;
}

std::vector<int64_t> plain_search(const std::string &bytes, const std::string &pattern) {
    std::vector<int64_t> all;
    for (size_t at = bytes.find(pattern); at != bytes.npos; at = bytes.find(pattern, at + 1)) {
        all.push_back(static_cast<int64_t>(at));
    }
    return all;
}

void check_search(const lz77::Text &text, const std::string &bytes, const std::string &pattern) {
    std::vector<int64_t> all = plain_search(bytes, pattern);
    CHECK(text.find(pattern).value_or(-1) == (all.empty() ? -1 : all[0]));
    CHECK(text.find_all(pattern) == all && text.count(pattern) == static_cast<int64_t>(all.size()));
}

std::string some_of(const std::string &bytes, int64_t longest) {
    return bytes.substr(static_cast<size_t>(below(static_cast<int64_t>(bytes.size()))),
                        static_cast<size_t>(1 + below(longest)));
}

void small_texts_read_and_search_as_their_decompression_does() {
    for (int round = 0; round < 200; round++) {
        lz77::Text text = random_text(1 + round / 4, round % 2 ? 40 : 400);
        std::string bytes = decompress(text);
        std::vector<int64_t> all(bytes.size());
        std::iota(all.rbegin(), all.rend(), 0);
        CHECK(text.extract(all) == std::string(bytes.rbegin(), bytes.rend()));
        CHECK(decompress(lz77::compress(bytes)) == bytes && text.find("") == 0);
        for (int64_t longest : {1, 3, 12, 100, 3000}) {
            check_search(text, bytes, some_of(bytes, longest));
            check_search(text, bytes, some_of(bytes, longest) + "c");
        }
    }
}

// So many occurrences are counted without being listed, and so many bytes are read in batches.
void long_texts_count_and_extract_as_their_decompression_does() {
    for (int round = 0; round < (has_hooks() ? 1 : 4); round++) {
        lz77::Text text = random_text(150, 100'000);
        std::string bytes = decompress(text), read;
        CHECK(plain_search(bytes, "a").size() + plain_search(bytes, "b").size() > 1 << 20);
        for (std::string pattern : {"a", "b", "aa", "bb", "aaaaa", "ab"}) {
            check_search(text, bytes, pattern);
        }
        int64_t first = below(text.size() / 2);
        text.extract({{first, text.size() - 1}, {7, 7}, {0, 99}},
                     [&](std::string_view part) { read += part; });
        CHECK(read == bytes.substr(static_cast<size_t>(first)) + bytes[7] + bytes.substr(0, 100));
        CHECK(decompress(lz77::compress(bytes)) == bytes);
    }
}

void a_text_of_a_trillion_bytes_reads_as_the_model_does() {
    lz77::Text text = random_text(400, 10'000'000'000);
    CHECK(text.size() > 1'000'000'000'000);
    std::vector<int64_t> positions(2000);
    std::generate(positions.begin(), positions.end(), [&] { return below(text.size()); });
    std::string bytes = text.extract(positions);
    for (size_t i = 0; i < positions.size(); i++) {
        CHECK(bytes[i] == byte_at(text, positions[i]));
    }
    text.add_literal('!');
    text.add_copy(1, 1000);
    CHECK(text.find("!!!") == text.size() - 1001 && !text.find("!a"));
    text.add_copy(1001, 5'000'000'000'000);
    CHECK(text.count("!!!") == 5'000'000'000'000 + 999);
}

void bad_phrases_and_positions_are_refused() {
    lz77::Text text = lz77::compress("ab");
    int refused = 0;
    for (auto [distance, length] :
         {std::pair<int64_t, int64_t>{0, 1}, {-1, 1}, {3, 1}, {1, 0}, {1, INT64_MAX}}) {
        try {
            text.add_copy(distance, length);
        } catch (const std::invalid_argument &) {
            refused++;
        }
    }
    try {
        text.extract({2});
    } catch (const std::out_of_range &) {
        refused++;
    }
    try {
        text.count("");
    } catch (const std::invalid_argument &) {
        refused++;
    }
    CHECK(refused == 7 && text.size() == 2 && !lz77::compress("").find("a"));
}

} // namespace

void run_tests() {
    RUN(small_texts_read_and_search_as_their_decompression_does);
    RUN(long_texts_count_and_extract_as_their_decompression_does);
    RUN(a_text_of_a_trillion_bytes_reads_as_the_model_does);
    RUN(bad_phrases_and_positions_are_refused);
}
