// How MapOf holds its values, and iterates over them. Include <riffle.hpp>, not this.

#ifndef RIFFLE_NODE_HPP
#define RIFFLE_NODE_HPP

#include "iterator.hpp"

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <type_traits>
#include <utility>

namespace riffle::detail {

template <class T> struct Node {
    using Pair = std::pair<const Key, T>;

    template <class... Arguments>
    explicit Node(Arguments &&...arguments) : entry(std::forward<Arguments>(arguments)...) {}

    static Node *at(Value word) noexcept {
        return reinterpret_cast<Node *>(static_cast<std::uintptr_t>(word));
    }
    Value word() const noexcept { return reinterpret_cast<std::uintptr_t>(this); }

    static void drop(void *, Key, Value word) noexcept { delete at(word); }

    // A shift visits no node, so a node learns its key when an iterator comes by. Of readers on
    // several threads only one writes it.
    Pair &with_key(Key key) noexcept {
        static_assert(sizeof(std::atomic<Key>) == sizeof(Key));
        auto &shared = *reinterpret_cast<std::atomic<Key> *>(const_cast<Key *>(&entry.first));
        if (Key old = shared.load(std::memory_order_acquire); old != key) {
            shared.compare_exchange_strong(old, key);
        }
        return entry;
    }

    // A callback for Map, from one for values.
    template <class Combine> static auto combining(Combine &combine) {
        return [&combine](Key key, Value kept, Value other) {
            std::unique_ptr<Node> dropped(at(other));
            T &value = at(kept)->entry.second;
            auto call = [&]() -> decltype(auto) {
                if constexpr (std::is_invocable_v<Combine &, Key, T &, T &&>) {
                    return combine(key, value, std::move(dropped->entry.second));
                } else if constexpr (std::is_invocable_v<Combine &, Key, T &, T &>) {
                    return combine(key, value, dropped->entry.second);
                } else {
                    return combine(key, std::move(value), std::move(dropped->entry.second));
                }
            };
            if constexpr (std::is_void_v<decltype(call())>) {
                call();
            } else {
                // It may return a reference to `value` itself.
                T result = call();
                value = std::move(result);
            }
            return kept;
        };
    }

    alignas(std::atomic<Key>) alignas(Pair) Pair entry;
};

// `Inner` yields keys with the addresses of their nodes. `Item` is their pair, const or not.
template <class Inner, class T, class Item> struct NodeIterator {
    using iterator_category = std::bidirectional_iterator_tag;
    using value_type = std::remove_const_t<Item>;
    using difference_type = std::ptrdiff_t;
    using reference = Item &;
    using pointer = Item *;

    NodeIterator() = default;
    explicit NodeIterator(const Inner &from) noexcept : inner(from) {}
    template <class Other, class = std::enable_if_t<std::is_same_v<const Other, Item>>>
    NodeIterator(const NodeIterator<Inner, T, Other> &other) noexcept : inner(other.inner) {}

    Item &operator*() const {
        Entry entry = *inner;
        return Node<T>::at(entry.second)->with_key(entry.first);
    }
    Item *operator->() const { return std::addressof(**this); }
    NodeIterator &operator++() noexcept { return ++inner, *this; }
    NodeIterator &operator--() noexcept { return --inner, *this; }
    NodeIterator operator++(int) noexcept { return NodeIterator(inner++); }
    NodeIterator operator--(int) noexcept { return NodeIterator(inner--); }

    template <class Other>
    bool operator==(const NodeIterator<Inner, T, Other> &other) const noexcept {
        return inner == other.inner;
    }
    template <class Other>
    bool operator!=(const NodeIterator<Inner, T, Other> &other) const noexcept {
        return inner != other.inner;
    }

    // Of a reverse iterator.
    auto base() const { return NodeIterator<Iterator<Entry>, T, Item>(inner.base()); }

    Inner inner;
};

} // namespace riffle::detail

#endif
