#include "wind.hpp"

namespace lz77 {

Queries::Number Queries::add(std::int64_t position) {
    auto [query, is_new] = open_.get_or_put(position, queries_.size());
    if (is_new) {
        queries_.push_back({query, 0});
    }
    return query;
}

void Queries::leave(std::size_t number) {
    const Phrase &phrase = outline_.text().phrases()[number];
    while (open_.last() >= outline_.tail_start(phrase)) {
        auto [position, query] = *open_.pop_last();
        queries_[static_cast<std::size_t>(query)].answer = outline_.index(number, position);
    }
    auto unite = [&](riffle::Key, Number kept, Number other) {
        return queries_[static_cast<std::size_t>(other)].leader = kept;
    };
    move_to_source(
        phrase, [&] { return open_.last(); },
        [&](std::int64_t from, std::int64_t back) {
            open_.shift_range(from, INT64_MAX, -back, unite);
        });
}

std::size_t Queries::answer(Number query) {
    auto at = [&](Number number) -> Query & { return queries_[static_cast<std::size_t>(number)]; };
    while (at(query).leader != query) {
        query = at(query).leader = at(at(query).leader).leader;
    }
    return at(query).answer;
}

} // namespace lz77
