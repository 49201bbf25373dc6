// Winds two queries for each copy, for the sources of its first and its last bytes. Then unwinds:
// goes forward, and copies those bytes from earlier in the outline.

#include "outline.hpp"
#include "wind.hpp"

namespace lz77 {

Outline::Outline(const Text &text, std::int64_t reach) : text_(text), reach_(reach) {
    const std::vector<Phrase> &phrases = text.phrases();
    std::uint64_t size = 0;
    for (const Phrase &phrase : phrases) {
        size += static_cast<std::uint64_t>(is_cut(phrase) ? 2 * reach : phrase.length);
        if (size > bytes_.max_size()) {
            throw std::bad_alloc();
        }
        ends_.push_back(static_cast<std::size_t>(size));
    }
    bytes_.reserve(static_cast<std::size_t>(size));

    Queries queries(*this);
    // For each copy from the last, the query for its last bytes if it needs one, and for its first.
    std::vector<Queries::Number> sources;
    for (std::size_t number = phrases.size(); reach > 0 && number-- > 0;) {
        queries.leave(number);
        const auto &[start, length, distance, literal] = phrases[number];
        if (distance > 0 && length > reach) {
            sources.push_back(queries.add(start - distance + (length - reach) % distance));
        }
        if (distance > 0) {
            sources.push_back(queries.add(start - distance));
        }
    }

    // A byte at a time, since a source may reach into what is being written.
    auto copy = [&](std::int64_t skipped, std::int64_t length) {
        std::size_t from = queries.answer(sources.back());
        sources.pop_back();
        for (std::int64_t i = skipped; i < length; i++) {
            bytes_ += bytes_[from + static_cast<std::size_t>(i)];
        }
    };
    for (const Phrase &phrase : phrases) {
        if (phrase.distance == 0) {
            bytes_ += phrase.literal;
        } else if (reach > 0) {
            copy(0, std::min(phrase.length, reach));
            if (phrase.length > reach) {
                // The two ends of a short copy overlap.
                copy(std::max<std::int64_t>(2 * reach - phrase.length, 0), reach);
            }
        }
    }
}

} // namespace lz77
