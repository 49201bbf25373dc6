// The occurrences of a pattern: those that a scan of the outline finds, and their copies.

#include "scan.hpp"
#include "wind.hpp"

#include <stdexcept>

namespace lz77 {

namespace {

using Positions = std::vector<std::int64_t>;

// Up to this many occurrences are listed sooner than they are counted.
constexpr std::size_t few = 1 << 19;

class Search {
public:
    Search(const Text &text, std::string_view pattern)
        : reach_(static_cast<std::int64_t>(pattern.size()) - 1), outline_(text, reach_) {
        scan(outline_, pattern, [&](std::int64_t position) {
            scanned_.push_back(position);
            return true;
        });
    }

    // Appends them all, in order, or returns false as soon as they are more than `most`.
    bool list(Positions &all, std::size_t most) const {
        auto next = scanned_.begin();
        for (const Phrase &phrase : outline_.text().phrases()) {
            if (outline_.is_cut(phrase)) {
                // If the copy overlaps its source, this goes on into what it has just added.
                auto source =
                    std::lower_bound(all.begin(), all.end(), phrase.start - phrase.distance);
                for (auto i = static_cast<std::size_t>(source - all.begin());
                     i < all.size() && all[i] < phrase.end() - reach_ - phrase.distance; i++) {
                    if (all.size() >= most) {
                        return false;
                    }
                    all.push_back(all[i] + phrase.distance);
                }
            }
            for (; next != scanned_.end() && *next < phrase.end(); ++next) {
                all.push_back(*next);
            }
        }
        return true;
    }

    // Counts them by winding weights. A position's weight is how many stand for it: at first only
    // itself, and then its copies too. Weights are kept as ranges that may overlap, in a multiset
    // of their last positions and one of the positions before their first.
    std::int64_t count() const {
        riffle::Multiset lasts{outline_.text().size() - 1}, befores;
        auto weight = [&](std::int64_t position) {
            return lasts.count_range(position, INT64_MAX) -
                   befores.count_range(position, INT64_MAX);
        };
        auto move = [&](std::int64_t from, std::int64_t back) {
            std::uint64_t divided = weight(from);
            lasts.shift_range(from, INT64_MAX, -back);
            befores.shift_range(from, INT64_MAX, -back);
            lasts.add_copies(from - 1, divided);
            befores.add_copies(from - 1 - back, divided);
        };
        std::uint64_t total = 0;
        auto next = scanned_.rbegin();
        const std::vector<Phrase> &phrases = outline_.text().phrases();
        for (auto phrase = phrases.rbegin(); phrase != phrases.rend(); ++phrase) {
            for (; next != scanned_.rend() && *next >= phrase->start; ++next) {
                total += weight(*next);
            }
            if (outline_.is_cut(*phrase)) {
                std::int64_t last = outline_.tail_start(*phrase) - 1;
                std::uint64_t reaching = weight(last);
                lasts.remove_range(last, INT64_MAX);
                befores.remove_range(last, INT64_MAX);
                lasts.add_copies(last, reaching);
                move_to_source(*phrase, [&] { return lasts.last(); }, move);
            }
        }
        return static_cast<std::int64_t>(total);
    }

private:
    std::int64_t reach_;
    Outline outline_;
    Positions scanned_;
};

std::string_view not_empty(std::string_view pattern) {
    return pattern.empty() ? throw std::invalid_argument("the pattern is empty") : pattern;
}

} // namespace

std::optional<std::int64_t> Text::find(std::string_view pattern) const {
    if (pattern.empty()) {
        return 0;
    }
    std::optional<std::int64_t> first;
    scan(Outline(*this, static_cast<std::int64_t>(pattern.size()) - 1), pattern,
         [&](std::int64_t position) {
             first = position;
             return false;
         });
    return first;
}

std::int64_t Text::count(std::string_view pattern) const {
    Search search(*this, not_empty(pattern));
    Positions all;
    return search.list(all, few) ? static_cast<std::int64_t>(all.size()) : search.count();
}

Positions Text::find_all(std::string_view pattern) const {
    Search search(*this, not_empty(pattern));
    Positions all;
    if (!search.list(all, few)) {
        auto count = static_cast<std::uint64_t>(search.count());
        all = Positions();
        try {
            all.reserve(static_cast<std::size_t>(std::min<std::uint64_t>(count, SIZE_MAX)));
        } catch (const std::exception &) {
            throw std::length_error("the pattern occurs " + std::to_string(count) +
                                    " times, which is more than memory holds");
        }
        search.list(all, SIZE_MAX);
    }
    return all;
}

} // namespace lz77
