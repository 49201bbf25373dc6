// Sets and multisets. Include <riffle.hpp>, not this.

#ifndef RIFFLE_SETS_HPP
#define RIFFLE_SETS_HPP

#include "stored.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <utility>
#include <vector>

namespace riffle {

namespace detail {

// How keys get into either.
template <class Self, riffle_kind Kind> class OfKeys : public Stored<Self, Kind> {
    using Base = Stored<Self, Kind>;

public:
    using typename Base::iterator;

    using Base::Base;
    OfKeys() = default;
    OfKeys(const Key *keys, std::size_t n) : Base(make(riffle_from_keys, Kind, keys, n)) {}
    explicit OfKeys(const std::vector<Key> &keys) : OfKeys(keys.data(), keys.size()) {}
    template <class It, class = IfIterator<It>>
    OfKeys(It from, It to) : OfKeys(std::vector<Key>(from, to)) {}

    // Gives an iterator at the key; of a set, in a pair with whether the key is new.
    auto insert(Key key) {
        const riffle_dict *dict = this->raw();
        if constexpr (Kind == RIFFLE_MULTISET) {
            Base::insert(key);
            return iterator(dict, Place::last_copy, {key, 0});
        } else {
            std::uint64_t before = Pure::size(dict);
            Base::insert(key);
            std::pair<iterator, bool> result;
            result.first = iterator(dict, Place::first_copy, {key, 0});
            result.second = Pure::size(dict) != before;
            return result;
        }
    }

    // A hint is ignored, and so may be stale.
    iterator insert(const iterator &, Key key) {
        Base::insert(key);
        return {this->raw(), Place::last_copy, {key, 0}};
    }

    template <class It, class = IfIterator<It>> void insert(It from, It to) {
        this->insert_many(std::vector<Key>(from, to));
    }
    void insert(std::initializer_list<Key> keys) { this->insert_many(keys); }

    auto emplace(Key key = 0) { return insert(key); }
    iterator emplace_hint(const iterator &hint, Key key = 0) { return insert(hint, key); }
};

} // namespace detail

class Set : public detail::OfKeys<Set, RIFFLE_SET> {
public:
    using OfKeys::OfKeys;
    Set() = default;
    Set(std::initializer_list<Key> keys) : OfKeys(keys.begin(), keys.size()) {}

    void intersect(const Set &other) { change(riffle_set_intersect, other.raw()); }
    void subtract(const Set &other) { change(riffle_set_subtract, other.raw()); }
    void symmetric_difference(const Set &other) {
        change(riffle_set_symmetric_difference, other.raw());
    }
    bool is_subset(const Set &other) const { return get<bool>(riffle_set_is_subset, other.raw()); }
    bool operator==(const Set &other) const { return get<bool>(riffle_set_equals, other.raw()); }
    bool operator!=(const Set &other) const { return !(*this == other); }
};

class Multiset : public detail::OfKeys<Multiset, RIFFLE_MULTISET> {
public:
    using OfKeys::OfKeys;
    Multiset() = default;
    Multiset(std::initializer_list<Key> keys) : OfKeys(keys.begin(), keys.size()) {}

    void add_copies(Key key, size_type copies) { change(riffle_multiset_add, key, copies); }

    // Returns how many went.
    size_type remove_copies(Key key, size_type copies) {
        return detail::get<size_type>(riffle_multiset_remove, raw(), key, copies);
    }

    // Returns how many it had.
    size_type set_count(Key key, size_type copies) {
        return detail::get<size_type>(riffle_multiset_set_count, raw(), key, copies);
    }

    // Up to `limit` different keys from `low` on, each with its count.
    std::vector<Entry> counts(Key low = INT64_MIN, size_type limit = UINT64_MAX) const {
        std::vector<Entry> all;
        Key at[64];
        size_type copies[64];
        for (;; low = all.back().first + 1) {
            auto room = static_cast<std::size_t>((std::min<size_type>)(64, limit - all.size()));
            auto len = get<std::size_t>(riffle_multiset_read_counts, low, +at, +copies, room);
            for (std::size_t i = 0; i < len; i++) {
                all.emplace_back(at[i], copies[i]);
            }
            if (len < 64 || all.back().first == INT64_MAX) {
                return all;
            }
        }
    }

    bool operator==(const Multiset &other) const { return counts() == other.counts(); }
    bool operator!=(const Multiset &other) const { return !(*this == other); }
};

} // namespace riffle

#endif
