// Reading ranges of the text: a query for every few bytes, wound in batches.

#include "wind.hpp"

#include <stdexcept>

namespace lz77 {

namespace {

struct Piece {
    Queries::Number query;
    std::size_t length;
};

// Winds the queries, passing over the phrases that have none, and returns their bytes.
std::string read(const Outline &outline, Queries &queries, const std::vector<Piece> &pieces) {
    const std::vector<Phrase> &phrases = outline.text().phrases();
    while (std::optional<std::int64_t> last = queries.last()) {
        auto is_before = [&](const Phrase &phrase) { return phrase.end() <= *last; };
        auto holder = std::partition_point(phrases.begin(), phrases.end(), is_before);
        queries.leave(static_cast<std::size_t>(holder - phrases.begin()));
    }
    std::string bytes;
    for (const Piece &piece : pieces) {
        bytes.append(outline.bytes(), queries.answer(piece.query), piece.length);
    }
    return bytes;
}

} // namespace

void Text::extract(const std::vector<Range> &ranges,
                   const std::function<void(std::string_view)> &write) const {
    // An outline costs a winding of every phrase, which a few bytes are not worth. With no reach it
    // is only the literals, and each byte is a query.
    bool is_long = false;
    std::uint64_t total = 0;
    for (auto [first, last] : ranges) {
        if (first < 0 || first > last || last >= size_) {
            throw std::out_of_range(std::to_string(first < 0 ? first : last) +
                                    " is not within the text of " + std::to_string(size_) +
                                    " bytes");
        }
        total += static_cast<std::uint64_t>(last - first);
        is_long = is_long || total > phrases_.size();
    }
    const std::int64_t reach = is_long ? 64 : 0, step = std::max<std::int64_t>(reach, 1);
    const Outline outline(*this, reach);

    // A batch may pass every phrase, so it has more queries than there are phrases.
    const std::size_t batch = 2 * phrases_.size() + 8192;
    std::optional<Queries> queries(outline);
    std::vector<Piece> pieces;
    for (auto [first, last] : ranges) {
        for (std::int64_t length; first <= last; first += length) {
            length = std::min(step, last - first + 1);
            pieces.push_back({queries->add(first), static_cast<std::size_t>(length)});
            if (pieces.size() == batch) {
                write(read(outline, *queries, pieces));
                queries.emplace(outline);
                pieces.clear();
            }
        }
    }
    write(read(outline, *queries, pieces));
}

std::string Text::extract(const std::vector<std::int64_t> &positions) const {
    std::vector<Range> ranges;
    for (std::int64_t position : positions) {
        ranges.push_back({position, position});
    }
    std::string bytes;
    extract(ranges, [&](std::string_view part) { bytes += part; });
    return bytes;
}

} // namespace lz77
