// Maps that own objects. Include <riffle.hpp>, not this.

#ifndef RIFFLE_MAP_OF_HPP
#define RIFFLE_MAP_OF_HPP

#include "map.hpp"
#include "node.hpp"

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace riffle {

// A map to values of any movable type. Each has an allocation of its own, so a reference to it
// lasts until it is erased, through every split, shift and merge. Its destructor must not use the
// map that drops it.
template <class T> class MapOf : public detail::Standard<MapOf<T>> {
    using Node = detail::Node<T>;

public:
    using mapped_type = T;
    using value_type = std::pair<const Key, T>;
    using size_type = std::uint64_t;
    using value_compare = detail::ByKey;
    using reference = value_type &;
    using const_reference = const value_type &;
    using pointer = value_type *;
    using const_pointer = const value_type *;
    using iterator = detail::NodeIterator<Map::iterator, T, value_type>;
    using const_iterator = detail::NodeIterator<Map::iterator, T, const value_type>;
    using reverse_iterator = detail::NodeIterator<Map::reverse_iterator, T, value_type>;
    using const_reverse_iterator = detail::NodeIterator<Map::reverse_iterator, T, const value_type>;

    MapOf() = default;
    // Of repeated keys the first value stays.
    template <class It, class = detail::IfIterator<It>> MapOf(It from, It to) { insert(from, to); }
    MapOf(std::initializer_list<value_type> entries) { insert(entries); }
    MapOf(const MapOf &other) : MapOf(other.begin(), other.end()) {}
    MapOf(MapOf &&other) noexcept
        : nodes_(std::move(other.nodes_)), has_hook_(std::exchange(other.has_hook_, false)) {}

    MapOf &operator=(const MapOf &other) { return this == &other ? *this : *this = MapOf(other); }
    MapOf &operator=(MapOf &&other) noexcept {
        has_hook_ = std::exchange(other.has_hook_, false);
        nodes_ = std::move(other.nodes_);
        return *this;
    }

    size_type size() const { return nodes_.size(); }
    bool empty() const { return nodes_.empty(); }
    bool contains(Key key) const { return nodes_.contains(key); }
    size_type count(Key key) const { return contains(key); }
    size_type count_range(Key low, Key high) const { return nodes_.count_range(low, high); }
    size_type rank(Key key) const { return nodes_.rank(key); }
    std::optional<Key> search(Key key) const { return nodes_.search(key); }
    std::optional<Key> successor(Key key) const { return nodes_.successor(key); }
    std::optional<Key> select(size_type index) const { return nodes_.select(index); }
    std::optional<Key> first() const { return nodes_.first(); }
    std::optional<Key> last() const { return nodes_.last(); }
    void validate() const { nodes_.validate(); }

    iterator begin() { return iterator(nodes_.begin()); }
    iterator end() { return iterator(nodes_.end()); }
    reverse_iterator rbegin() { return reverse_iterator(nodes_.rbegin()); }
    reverse_iterator rend() { return reverse_iterator(nodes_.rend()); }
    iterator find(Key key) { return iterator(nodes_.find(key)); }
    iterator lower_bound(Key key) { return iterator(nodes_.lower_bound(key)); }
    iterator upper_bound(Key key) { return iterator(nodes_.upper_bound(key)); }
    std::pair<iterator, iterator> equal_range(Key key) {
        return {lower_bound(key), upper_bound(key)};
    }
    T &at(Key key) { return Node::at(std::as_const(nodes_).at(key))->entry.second; }

    const_iterator begin() const { return const_iterator(nodes_.begin()); }
    const_iterator end() const { return const_iterator(nodes_.end()); }
    const_reverse_iterator rbegin() const { return const_reverse_iterator(nodes_.rbegin()); }
    const_reverse_iterator rend() const { return const_reverse_iterator(nodes_.rend()); }
    const_iterator find(Key key) const { return const_iterator(nodes_.find(key)); }
    const_iterator lower_bound(Key key) const { return const_iterator(nodes_.lower_bound(key)); }
    const_iterator upper_bound(Key key) const { return const_iterator(nodes_.upper_bound(key)); }
    std::pair<const_iterator, const_iterator> equal_range(Key key) const {
        return {lower_bound(key), upper_bound(key)};
    }
    const T &at(Key key) const { return Node::at(nodes_.at(key))->entry.second; }

    T &operator[](Key key) { return Node::at(get_or_make(key).first)->entry.second; }

    // These leave a key that is present as it is. A hint is ignored, and so may be stale.
    template <class... Arguments>
    std::pair<iterator, bool> try_emplace(Key key, Arguments &&...arguments) {
        return result(key, get_or_make(key, std::forward<Arguments>(arguments)...));
    }
    template <class... Arguments>
    iterator try_emplace(const const_iterator &, Key key, Arguments &&...arguments) {
        return try_emplace(key, std::forward<Arguments>(arguments)...).first;
    }
    template <class... Arguments> std::pair<iterator, bool> emplace(Arguments &&...arguments) {
        auto node = std::make_unique<Node>(std::forward<Arguments>(arguments)...);
        Key key = node->entry.first;
        return result(key, adopt(std::move(node)));
    }
    template <class... Arguments>
    iterator emplace_hint(const const_iterator &, Arguments &&...arguments) {
        return emplace(std::forward<Arguments>(arguments)...).first;
    }
    std::pair<iterator, bool> insert(const value_type &entry) {
        return try_emplace(entry.first, entry.second);
    }
    std::pair<iterator, bool> insert(value_type &&entry) {
        return try_emplace(entry.first, std::move(entry.second));
    }
    iterator insert(const const_iterator &, const value_type &entry) { return insert(entry).first; }
    iterator insert(const const_iterator &, value_type &&entry) {
        return insert(std::move(entry)).first;
    }
    template <class It, class = detail::IfIterator<It>> void insert(It from, It to) {
        for (; from != to; ++from) {
            emplace(*from);
        }
    }
    void insert(std::initializer_list<value_type> entries) {
        insert(entries.begin(), entries.end());
    }

    template <class U> std::pair<iterator, bool> insert_or_assign(Key key, U &&value) {
        if (std::optional<Value> held = nodes_.get(key)) {
            Node::at(*held)->entry.second = std::forward<U>(value);
            return result(key, {*held, false});
        }
        return emplace(key, std::forward<U>(value));
    }
    template <class U> iterator insert_or_assign(const const_iterator &, Key key, U &&value) {
        return insert_or_assign(key, std::forward<U>(value)).first;
    }

    size_type erase(Key key) { return nodes_.erase(key); }
    iterator erase(const const_iterator &place) { return iterator(nodes_.erase(place.inner)); }
    iterator erase(const const_iterator &from, const const_iterator &to) {
        return iterator(nodes_.erase(from.inner, to.inner));
    }
    size_type remove_range(Key low, Key high) { return nodes_.remove_range(low, high); }
    void clear() { nodes_.clear(); }

    // Removes `key`, and gives its value.
    std::optional<T> take(Key key) {
        std::unique_ptr<Node> node(Node::at(nodes_.take(key).value_or(0)));
        return node ? std::optional<T>(std::move(node->entry.second)) : std::nullopt;
    }

    // From here on as those of Map. Where two keys meet, the value that was there stays.
    [[nodiscard]] MapOf split(Key key) { return part(nodes_.split(key)); }
    [[nodiscard]] MapOf split_at(size_type kept) { return part(nodes_.split_at(kept)); }
    [[nodiscard]] MapOf cut_range(Key low, Key high) { return part(nodes_.cut_range(low, high)); }
    void merge(MapOf &from) { owner().merge(from.nodes_); }
    void merge(MapOf &&from) { merge(from); }
    void shift(Key delta) { nodes_.shift(delta); }
    void shift_range(Key low, Key high, Key delta) { nodes_.shift_range(low, high, delta); }
    void splice(Key position, size_type removed, size_type inserted) {
        nodes_.splice(position, removed, inserted);
    }
    void splice_many(const std::vector<Edit> &edits) { nodes_.splice_many(edits); }

    // `combine(key, kept, other)` returns the value that stays, or changes `kept` and returns
    // nothing. It may move from either. An exception waits, as in Map, and `other` is dropped.
    template <class Combine> void merge(MapOf &from, Combine combine) {
        owner().merge(from.nodes_, Node::combining(combine));
    }
    template <class Combine> void merge(MapOf &&from, Combine combine) {
        merge(from, std::move(combine));
    }
    template <class Combine> void shift_range(Key low, Key high, Key delta, Combine combine) {
        nodes_.shift_range(low, high, delta, Node::combining(combine));
    }

    bool operator==(const MapOf &other) const { return this->has_elements_of(other); }
    bool operator!=(const MapOf &other) const { return !(*this == other); }

private:
    MapOf(std::in_place_t, Map nodes, bool has_hook) noexcept
        : nodes_(std::move(nodes)), has_hook_(has_hook) {}

    MapOf part(Map nodes) const noexcept {
        return MapOf(std::in_place_t(), std::move(nodes), has_hook_);
    }

    // The map, ready to get nodes.
    Map &owner() {
        if (!has_hook_) {
            riffle_dict *dict = nodes_.handle();
            has_hook_ = detail::checked(dict ? riffle_map_on_drop(dict, Node::drop, nullptr)
                                             : RIFFLE_ERR_NO_MEMORY);
        }
        return nodes_;
    }

    // These two give the node that the key has afterwards, and whether it is new.
    std::pair<Value, bool> adopt(std::unique_ptr<Node> node) {
        auto held = owner().get_or_put(node->entry.first, node->word());
        if (held.second) {
            (void)node.release();
        }
        return held;
    }

    template <class... Arguments>
    std::pair<Value, bool> get_or_make(Key key, Arguments &&...arguments) {
        if (std::optional<Value> held = nodes_.get(key)) {
            return {*held, false};
        }
        return adopt(
            std::make_unique<Node>(std::piecewise_construct_t(), std::tuple<Key>(key),
                                   std::forward_as_tuple(std::forward<Arguments>(arguments)...)));
    }

    std::pair<iterator, bool> result(Key key, std::pair<Value, bool> held) const {
        return {iterator({nodes_.handle(), detail::Place::first_copy, {key, held.first}}),
                held.second};
    }

    // Its values are the addresses of nodes, and its drop hook deletes them.
    Map nodes_;
    bool has_hook_ = false;
};

} // namespace riffle

#endif
