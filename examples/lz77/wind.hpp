// Winding. A query asks for the `reach` bytes from some position on. From the last phrase to the
// first, the queries within a copy move to its source together, until the outline has their bytes.

#pragma once

#include "outline.hpp"

#include <riffle.hpp>

#include <algorithm>

namespace lz77 {

// Has `move(from, back)` take all that lies in `copy` to its source. `last()` is the last position
// that holds anything, and is not after the copy. One that overlaps its source repeats with the
// period of its distance, and is folded in half until one period is left.
template <class Last, class Move> void move_to_source(const Phrase &copy, Last last, Move move) {
    for (std::optional<std::int64_t> position; (position = last()) >= copy.start;) {
        std::int64_t half = ((*position - copy.start) / copy.distance + 1) / 2 * copy.distance;
        move(copy.start + half, std::max(half, copy.distance));
    }
}

class Queries {
public:
    using Number = riffle::Value;

    // It needs only the outline's shape, not yet its bytes.
    explicit Queries(const Outline &outline) : outline_(outline) {}

    // Queries for one position are one query.
    Number add(std::int64_t position);
    // The last position that has a query.
    std::optional<std::int64_t> last() const { return open_.last(); }
    // Answers or moves each query in the phrase with this number. None may lie after it.
    void leave(std::size_t number);
    // Where the outline has the bytes of a query, once all have been answered.
    std::size_t answer(Number query);

private:
    struct Query {
        // Itself, or one that it has met, whose answer it shares.
        Number leader;
        std::size_t answer;
    };

    const Outline &outline_;
    // From each position to the query that is there now.
    riffle::Map open_;
    std::vector<Query> queries_;
};

} // namespace lz77
