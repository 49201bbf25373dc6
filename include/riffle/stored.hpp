// What sets, multisets and maps do. Include <riffle.hpp>, not this.

#ifndef RIFFLE_STORED_HPP
#define RIFFLE_STORED_HPP

#include "dict.hpp"
#include "standard.hpp"

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <type_traits>
#include <utility>
#include <vector>

namespace riffle {

// What the kinds of plain data do: all but marks and intervals.
template <class Self, riffle_kind Kind, class Element = Key>
class Stored : public Dict<Self, Kind, Element>, public detail::Standard<Self> {
    using Base = Dict<Self, Kind, Element>;

public:
    using typename Base::iterator;
    using typename Base::size_type;
    using value_compare = std::conditional_t<Kind == RIFFLE_MAP, detail::ByKey, std::less<Key>>;
    using reference = Element;
    using const_reference = Element;

    using Base::Base;
    Stored() = default;
    Stored(Stored &&) noexcept = default;
    Stored &operator=(Stored &&) noexcept = default;
    // A copy has the summaries, and not the drop hook.
    Stored(const Stored &other) : Base(detail::make(riffle_clone, other.raw())) {}
    Stored &operator=(const Stored &other) {
        return this == &other ? *this : *this = Stored(other);
    }

    void insert(Key key) { this->change(riffle_insert, key); }
    void insert_many(const std::vector<Key> &keys) {
        this->change(riffle_insert_many, keys.data(), keys.size());
    }
    [[nodiscard]] Self clone() const { return Self(detail::make(riffle_clone, this->raw())); }

    iterator find(Key key) const {
        const riffle_dict *dict = this->raw();
        Value value = 0;
        bool is_present = Kind == RIFFLE_MAP ? detail::checked(riffle_map_get(dict, key, &value))
                                             : this->contains(key);
        return is_present ? iterator(dict, detail::Place::first_copy, {key, value})
                          : iterator(detail::Place::end, dict);
    }

    std::pair<iterator, iterator> equal_range(Key key) const {
        return {this->lower_bound(key), this->upper_bound(key)};
    }

    // Returns how many went: of a multiset, every copy.
    size_type erase(Key key) {
        if constexpr (Kind == RIFFLE_MULTISET) {
            return detail::get<size_type>(riffle_multiset_remove, this->raw(), key, UINT64_MAX);
        } else {
            return this->remove(key);
        }
    }

    // These two return the iterator to go on with.
    iterator erase(const iterator &place) {
        Key key = key_of(*place);
        size_type index = place.index_at(key);
        this->remove(key);
        return {detail::Place::index, this->raw(), index};
    }

    iterator erase(const iterator &from, const iterator &to) {
        if (from == to) {
            return to;
        }
        Key low = key_of(*from), high = key_of(*std::prev(to));
        size_type index = from.index();
        if constexpr (Kind == RIFFLE_MULTISET) {
            erase_sparing(low, index - this->lower_bound(low).index(), high,
                          this->rank(high) - to.index());
        } else {
            this->remove_range(low, high);
        }
        return {this->raw(), index};
    }

    std::vector<std::uint8_t> serialize() const {
        std::vector<std::uint8_t> bytes(this->template get<std::size_t>(riffle_serialized_size));
        this->template get<std::size_t>(riffle_serialize, bytes.data(), bytes.size());
        return bytes;
    }

    static Self deserialize(const std::uint8_t *bytes, std::size_t len) {
        detail::Handle loaded = detail::make(riffle_deserialize, bytes, len);
        detail::expect_kind(loaded.get(), Kind);
        return Self(std::move(loaded));
    }

    static Self deserialize(const std::vector<std::uint8_t> &bytes) {
        return deserialize(bytes.data(), bytes.size());
    }

private:
    static Key key_of(Key key) noexcept { return key; }
    static Key key_of(const Entry &entry) noexcept { return entry.first; }

    // Removes a multiset's range but for so many copies of each end. Only the first step can fail.
    void erase_sparing(Key low, size_type of_low, Key high, size_type of_high) {
        if (low == high) {
            this->change(riffle_multiset_set_count, low, of_low + of_high, nullptr);
            return;
        }
        if (low + (of_low > 0) <= high - (of_high > 0)) {
            this->remove_range(low + (of_low > 0), high - (of_high > 0));
        }
        for (Entry end : {Entry(low, of_low), Entry(high, of_high)}) {
            if (end.second > 0) {
                this->change(riffle_multiset_set_count, end.first, end.second, nullptr);
            }
        }
    }
};

} // namespace riffle

#endif
