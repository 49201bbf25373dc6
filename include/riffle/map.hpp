// Maps to 64-bit values. Include <riffle.hpp>, not this.

#ifndef RIFFLE_MAP_HPP
#define RIFFLE_MAP_HPP

#include "stored.hpp"

#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

namespace riffle {

namespace detail {

// What `[]` and `at` give: the value as it was then, and a way to put another. Only a temporary
// does that, so that `auto value = map[key]` is a copy.
template <class Map> class Slot {
public:
    Slot(Map &map, Key key, Value value) noexcept : map_(&map), key_(key), value_(value) {}
    Slot(const Slot &) = default;

    operator Value() const noexcept { return value_; }

    Slot operator=(Value value) && { return set(value); }
    Slot operator=(const Slot &other) && { return set(other); }
    Slot operator+=(Value by) && { return set(value_ + by); }
    Slot operator-=(Value by) && { return set(value_ - by); }
    Slot operator*=(Value by) && { return set(value_ * by); }
    Slot operator/=(Value by) && { return set(value_ / by); }
    Slot operator%=(Value by) && { return set(value_ % by); }
    Slot operator&=(Value by) && { return set(value_ & by); }
    Slot operator|=(Value by) && { return set(value_ | by); }
    Slot operator^=(Value by) && { return set(value_ ^ by); }
    Slot operator<<=(Value by) && { return set(value_ << by); }
    Slot operator>>=(Value by) && { return set(value_ >> by); }
    Slot operator++() && { return set(value_ + 1); }
    Slot operator--() && { return set(value_ - 1); }
    Value operator++(int) && { return set(value_ + 1) - 1; }
    Value operator--(int) && { return set(value_ - 1) + 1; }

    friend void swap(Slot &&a, Slot &&b) {
        a.set(b);
        b.set(a);
    }

private:
    Slot set(Value value) const {
        map_->put(key_, value);
        return {*map_, key_, value};
    }

    Map *map_;
    Key key_;
    Value value_;
};

} // namespace detail

// An exception from a callback never unwinds through the library. The operation runs to its end,
// with the key keeping the value that it had, and then the first exception is thrown again by
// that call. A destructor discards it, and so does a call of the C API on `handle()`.
class Map : public Stored<Map, RIFFLE_MAP, Entry> {
public:
    using mapped_type = Value;

    using Stored::insert;
    using Stored::merge;
    using Stored::shift_range;
    using Stored::Stored;
    Map() = default;
    // Of repeated keys the last value stays.
    Map(std::initializer_list<Entry> entries) : Stored(build(entries, nullptr)) {}
    explicit Map(const std::vector<Entry> &entries) : Stored(build(entries, nullptr)) {}
    // Here the first stays, as in the standard library.
    template <class It, class = detail::IfIterator<It>>
    Map(It from, It to)
        : Stored(build(std::vector<Entry>(from, to),
                       [](void *, Key, Value kept, Value) { return kept; })) {}

    detail::Slot<Map> operator[](Key key) { return {*this, key, get_or_put(key, 0).first}; }
    detail::Slot<Map> at(Key key) { return {*this, key, std::as_const(*this).at(key)}; }
    Value at(Key key) const {
        std::optional<Value> value = get(key);
        if (!value) {
            detail::fail<std::out_of_range>("the map has no such key");
        }
        return *value;
    }

    // These leave a key that is present as it is. A hint is ignored, and so may be stale.
    std::pair<iterator, bool> try_emplace(Key key, Value value = 0) {
        auto [held, is_new] = get_or_put(key, value);
        return result(key, held, is_new);
    }
    iterator try_emplace(const iterator &, Key key, Value value = 0) {
        return try_emplace(key, value).first;
    }
    std::pair<iterator, bool> insert(const Entry &entry) {
        return try_emplace(entry.first, entry.second);
    }
    iterator insert(const iterator &, const Entry &entry) { return insert(entry).first; }
    template <class It, class = detail::IfIterator<It>> void insert(It from, It to) {
        for (; from != to; ++from) {
            insert(*from);
        }
    }
    void insert(std::initializer_list<Entry> entries) { insert(entries.begin(), entries.end()); }
    template <class... Arguments> std::pair<iterator, bool> emplace(Arguments &&...arguments) {
        return insert(Entry(std::forward<Arguments>(arguments)...));
    }
    template <class... Arguments>
    iterator emplace_hint(const iterator &, Arguments &&...arguments) {
        return emplace(std::forward<Arguments>(arguments)...).first;
    }

    std::pair<iterator, bool> insert_or_assign(Key key, Value value) {
        size_type before = detail::Pure::size(raw());
        put(key, value);
        return result(key, value, detail::Pure::size(raw()) != before);
    }
    iterator insert_or_assign(const iterator &, Key key, Value value) {
        return insert_or_assign(key, value).first;
    }

    bool operator==(const Map &other) const { return has_elements_of(other); }
    bool operator!=(const Map &other) const { return !(*this == other); }

    void put(Key key, Value value) { change(riffle_map_put, key, value); }
    std::optional<Value> get(Key key) const {
        return detail::find<Value>(riffle_map_get, raw(), key);
    }
    // The value that `key` has afterwards, and whether it was absent and so got `value`.
    std::pair<Value, bool> get_or_put(Key key, Value value) {
        bool added = false;
        change(riffle_map_get_or_put, key, value, &value, &added);
        return {value, added};
    }
    std::optional<Value> take(Key key) { return detail::find<Value>(riffle_map_take, raw(), key); }
    std::optional<Entry> search_entry(Key key) const {
        return detail::find_entry(riffle_map_search, raw(), key);
    }

    // `combine(key, kept, other)` gives the value of each key that both maps have.
    template <class Combine> void merge(Map &from, Combine combine) {
        detail::Combining<Combine> call{combine, nullptr};
        detail::finish(riffle_map_merge(raw(), from.raw(), call.run, &call), call.first);
    }

    template <class Combine> void merge(Map &&from, Combine combine) {
        merge(from, std::move(combine));
    }

    // `combine(key, kept, other)` gives the value of each key that a moved one lands on.
    template <class Combine> void shift_range(Key low, Key high, Key delta, Combine combine) {
        detail::Combining<Combine> call{combine, nullptr};
        detail::finish(riffle_map_shift_range(raw(), low, high, delta, call.run, &call),
                       call.first);
    }

    // See riffle_map_on_drop. An empty function removes the hook.
    void on_drop(std::function<void(Key, Value)> hook) {
        // Not `make_shared`, whose code in libstdc++ keeps a plug-in from unloading.
        std::shared_ptr<detail::Hook> kept;
        if (hook) {
            kept.reset(new detail::Hook(std::move(hook)));
        }
        detail::checked(riffle_map_on_drop(raw(), kept ? detail::Hook::run : nullptr, kept.get()));
        hook_ = std::move(kept);
    }

private:
    std::pair<iterator, bool> result(Key key, Value value, bool is_new) const {
        std::pair<iterator, bool> both;
        both.first = iterator(raw(), detail::Place::first_copy, {key, value});
        both.second = is_new;
        return both;
    }

    template <class Entries>
    static detail::Handle build(const Entries &entries, riffle_combine_fn combine) {
        std::vector<Key> keys;
        std::vector<Value> values;
        for (const Entry &entry : entries) {
            keys.push_back(entry.first);
            values.push_back(entry.second);
        }
        return detail::make(riffle_map_from_pairs, keys.data(), values.data(), keys.size(), combine,
                            nullptr);
    }
};

} // namespace riffle

#endif
