#include "text.hpp"

#include <riffle.hpp>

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

namespace {

// Moves the queries within a copy to the same bytes before it. One that overlaps its source
// repeats with the period of its distance, and is folded in half until one period is left.
void move_to_source(riffle::Marks &queries, const Phrase &copy) {
    while (std::int64_t later_periods = (*queries.last() - copy.start) / copy.distance) {
        std::int64_t half = (later_periods + 1) / 2 * copy.distance;
        riffle::Marks upper = queries.split(copy.start + half - 1);
        upper.shift(-half);
        queries.merge(upper);
    }
    queries.shift(-copy.distance);
}

} // namespace

std::string Text::extract(const std::vector<std::int64_t> &positions) const {
    // Each query is a mark, so that any number of them can meet on one position in O(1).
    std::vector<riffle::Mark> marks;
    riffle::Marks open;
    for (std::int64_t position : positions) {
        if (position < 0 || position >= size_) {
            throw std::out_of_range("position " + std::to_string(position) +
                                    " is outside the text of " + std::to_string(size_) + " bytes");
        }
        marks.push_back(open.add(position, marks.size()));
    }
    std::string bytes(positions.size(), '\0');
    for (auto phrase = phrases_.rbegin(); !open.empty(); ++phrase) {
        if (*open.last() < phrase->start) {
            continue;
        }
        riffle::Marks within = open.split(phrase->start - 1);
        if (phrase->distance == 0) {
            for (auto [position, query] : within.list()) {
                bytes[static_cast<std::size_t>(query)] = phrase->literal;
            }
        } else {
            move_to_source(within, *phrase);
            open.merge(within);
        }
    }
    return bytes;
}

std::optional<std::int64_t> Text::find(std::string_view pattern) const {
    if (pattern.empty()) {
        return 0;
    }
    // An occurrence strictly within a copy has an earlier one, so the first covers a phrase's
    // start. The phrases are taken in batches that double, so an early one is found early.
    auto reach = static_cast<std::int64_t>(pattern.size()) - 1;
    for (std::size_t done = 0; done < phrases_.size();) {
        std::vector<std::int64_t> positions;
        for (std::size_t end = std::min(2 * done + 1, phrases_.size()); done < end; done++) {
            std::int64_t start = phrases_[done].start;
            std::int64_t from =
                std::max(start - reach, positions.empty() ? 0 : positions.back() + 1);
            std::int64_t to = start + std::min(reach, size_ - 1 - start);
            for (std::int64_t position = from; position <= to; position++) {
                positions.push_back(position);
            }
        }
        std::string bytes = extract(positions);
        for (auto at = bytes.find(pattern); at != bytes.npos; at = bytes.find(pattern, at + 1)) {
            if (positions[at + pattern.size() - 1] - positions[at] == reach) {
                return positions[at];
            }
        }
    }
    return std::nullopt;
}

} // namespace lz77
