// Sets, multisets and maps. Include <riffle.hpp>, not this.

#ifndef RIFFLE_STORED_HPP
#define RIFFLE_STORED_HPP

#include "dict.hpp"

#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace riffle {

// What the kinds of plain data do: all but marks and intervals.
template <class Self, riffle_kind Kind, class Element = Key>
class Stored : public Dict<Self, Kind, Element> {
public:
    using Dict<Self, Kind, Element>::Dict;

    void insert(Key key) { this->change(riffle_insert, key); }
    void insert_many(const std::vector<Key> &keys) {
        this->change(riffle_insert_many, keys.data(), keys.size());
    }
    [[nodiscard]] Self clone() const { return Self(detail::make(riffle_clone, this->handle())); }

    std::vector<std::uint8_t> serialize() const {
        std::vector<std::uint8_t> bytes(this->template get<std::size_t>(riffle_serialized_size));
        this->template get<std::size_t>(riffle_serialize, bytes.data(), bytes.size());
        return bytes;
    }

    static Self deserialize(const std::uint8_t *bytes, std::size_t len) {
        detail::Handle loaded = detail::make(riffle_deserialize, bytes, len);
        if (detail::get<riffle_kind>(riffle_kind_of, loaded.get()) != Kind) {
            throw Error(RIFFLE_ERR_KIND);
        }
        return Self(std::move(loaded));
    }

    static Self deserialize(const std::vector<std::uint8_t> &bytes) {
        return deserialize(bytes.data(), bytes.size());
    }
};

class Set : public Stored<Set, RIFFLE_SET> {
public:
    using Stored::Stored;
    Set() = default;
    Set(const Key *keys, std::size_t n)
        : Stored(detail::make(riffle_from_keys, RIFFLE_SET, keys, n)) {}
    Set(std::initializer_list<Key> keys) : Set(keys.begin(), keys.size()) {}
    explicit Set(const std::vector<Key> &keys) : Set(keys.data(), keys.size()) {}

    void intersect(const Set &other) { change(riffle_set_intersect, other.handle()); }
    void subtract(const Set &other) { change(riffle_set_subtract, other.handle()); }
    void symmetric_difference(const Set &other) {
        change(riffle_set_symmetric_difference, other.handle());
    }
    bool is_subset(const Set &other) const {
        return get<bool>(riffle_set_is_subset, other.handle());
    }
    bool operator==(const Set &other) const { return get<bool>(riffle_set_equals, other.handle()); }
    bool operator!=(const Set &other) const { return !(*this == other); }
};

class Multiset : public Stored<Multiset, RIFFLE_MULTISET> {
public:
    using Stored::Stored;
    Multiset() = default;
    Multiset(const Key *keys, std::size_t n)
        : Stored(detail::make(riffle_from_keys, RIFFLE_MULTISET, keys, n)) {}
    Multiset(std::initializer_list<Key> keys) : Multiset(keys.begin(), keys.size()) {}
    explicit Multiset(const std::vector<Key> &keys) : Multiset(keys.data(), keys.size()) {}

    void add_copies(Key key, size_type copies) { change(riffle_multiset_add, key, copies); }

    // Returns how many went.
    size_type remove_copies(Key key, size_type copies) {
        return detail::get<size_type>(riffle_multiset_remove, handle(), key, copies);
    }
};

// An exception from a callback never unwinds through the library. The operation runs to its end,
// with the key keeping the value that it had, and then the first exception is thrown again by
// that call. A destructor discards it, and so does a call of the C API on `handle()`.
class Map : public Stored<Map, RIFFLE_MAP, Entry> {
public:
    using Stored::merge;
    using Stored::shift_range;
    using Stored::Stored;
    Map() = default;
    // Of repeated keys the last value stays.
    Map(std::initializer_list<Entry> entries) : Stored(build(entries)) {}
    explicit Map(const std::vector<Entry> &entries) : Stored(build(entries)) {}

    void put(Key key, Value value) { change(riffle_map_put, key, value); }
    std::optional<Value> get(Key key) const {
        return detail::find<Value>(riffle_map_get, handle(), key);
    }
    // The value that `key` has afterwards, and whether it was absent and so got `value`.
    std::pair<Value, bool> get_or_put(Key key, Value value) {
        bool added = false;
        change(riffle_map_get_or_put, key, value, &value, &added);
        return {value, added};
    }
    std::optional<Value> take(Key key) {
        return detail::find<Value>(riffle_map_take, handle(), key);
    }
    std::optional<Entry> search_entry(Key key) const {
        return detail::find_entry(riffle_map_search, handle(), key);
    }

    // `combine(key, kept, other)` gives the value of each key that both maps have.
    template <class Combine> void merge(Map &from, Combine combine) {
        detail::Combining<Combine> call{combine, nullptr};
        detail::finish(riffle_map_merge(handle(), from.handle(), call.run, &call), call.first);
    }

    template <class Combine> void merge(Map &&from, Combine combine) {
        merge(from, std::move(combine));
    }

    // `combine(key, kept, other)` gives the value of each key that a moved one lands on.
    template <class Combine> void shift_range(Key low, Key high, Key delta, Combine combine) {
        detail::Combining<Combine> call{combine, nullptr};
        detail::finish(riffle_map_shift_range(handle(), low, high, delta, call.run, &call),
                       call.first);
    }

    // See riffle_map_on_drop. An empty function removes the hook.
    void on_drop(std::function<void(Key, Value)> hook) {
        // Not `make_shared`, whose code in libstdc++ keeps a plug-in from unloading.
        std::shared_ptr<detail::Hook> kept;
        if (hook) {
            kept.reset(new detail::Hook(std::move(hook)));
        }
        detail::check(riffle_map_on_drop(handle(), kept ? detail::Hook::run : nullptr, kept.get()));
        hook_ = std::move(kept);
    }

private:
    template <class Entries> static detail::Handle build(const Entries &entries) {
        std::vector<Key> keys;
        std::vector<Value> values;
        for (const Entry &entry : entries) {
            keys.push_back(entry.first);
            values.push_back(entry.second);
        }
        return detail::make(riffle_map_from_pairs, keys.data(), values.data(), keys.size(), nullptr,
                            nullptr);
    }
};

} // namespace riffle

#endif
