// Iterators. Include <riffle.hpp>, not this.

#ifndef RIFFLE_ITERATOR_HPP
#define RIFFLE_ITERATOR_HPP

#include "common.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <stdexcept>
#include <type_traits>

namespace riffle {

// Yields keys, or a map's entries, by value. Once its dictionary has changed, reading through it
// throws an Error with RIFFLE_ERR_STALE.
template <class T> class Iterator {
public:
    using iterator_category = std::bidirectional_iterator_tag;
    using value_type = T;
    using difference_type = std::ptrdiff_t;
    using reference = T;

    struct pointer {
        T value;
        const T *operator->() const noexcept { return &value; }
    };

    Iterator() = default;

    Iterator(const riffle_dict *dict, std::uint64_t index)
        : dict_(dict), revision_(detail::get<std::uint64_t>(riffle_revision, dict)), index_(index) {
    }

    T operator*() const { return at(index_); }
    pointer operator->() const { return {**this}; }
    Iterator &operator++() noexcept { return ++index_, *this; }
    Iterator &operator--() noexcept { return --index_, *this; }
    Iterator operator++(int) noexcept { return before(1); }
    Iterator operator--(int) noexcept { return before(~std::uint64_t{0}); }
    bool operator==(const Iterator &other) const noexcept { return index_ == other.index_; }
    bool operator!=(const Iterator &other) const noexcept { return index_ != other.index_; }

    // How many elements come before it.
    std::uint64_t index() const noexcept { return index_; }

private:
    friend class std::reverse_iterator<Iterator>;

    static constexpr bool has_values = std::is_same_v<T, Entry>;
    // How many elements are read at once, and how many of them lie behind, for turning round.
    static constexpr std::size_t block = 32, behind = 4;

    T at(std::uint64_t index) const {
        if (detail::get<std::uint64_t>(riffle_revision, dict_) != revision_) {
            throw Error(RIFFLE_ERR_STALE);
        }
        if (index - start_ >= len_) {
            detail::check(fetch(index));
            if (index - start_ >= len_) {
                throw std::out_of_range("the iterator is past the end");
            }
        }
        if constexpr (has_values) {
            return {keys_[index - start_], values_[index - start_]};
        } else {
            return keys_[index - start_];
        }
    }

    riffle_status fetch(std::uint64_t index) const noexcept {
        start_ =
            index - (std::min<std::uint64_t>)(index, index < start_ ? block - 1 - behind : behind);
        len_ = 0;
        return riffle_read(dict_, start_, keys_, has_values ? values_ : nullptr, block, &len_);
    }

    // Reads here first. In `*it++` only the copy would, and its block would go with it.
    void prepare(std::uint64_t index) const noexcept {
        if (index - start_ >= len_) {
            fetch(index);
        }
    }

    Iterator before(std::uint64_t step) noexcept {
        prepare(index_);
        Iterator old = *this;
        index_ += step;
        return old;
    }

    const riffle_dict *dict_ = nullptr;
    std::uint64_t revision_ = 0, index_ = 0;
    mutable std::uint64_t start_ = 0;
    mutable std::size_t len_ = 0;
    mutable Key keys_[block] = {};
    mutable Value values_[has_values ? block : 1] = {};
};

} // namespace riffle

// The general one reads through a copy of its iterator, and so would fetch a block for each
// element.
template <class T> class std::reverse_iterator<riffle::Iterator<T>> {
public:
    using iterator_type = riffle::Iterator<T>;
    using iterator_category = std::bidirectional_iterator_tag;
    using iterator_concept = iterator_category;
    using value_type = T;
    using difference_type = std::ptrdiff_t;
    using reference = T;
    using pointer = typename iterator_type::pointer;

    reverse_iterator() = default;
    explicit reverse_iterator(const iterator_type &base) : current(base) {}

    iterator_type base() const { return current; }
    T operator*() const { return current.at(current.index_ - 1); }
    pointer operator->() const { return {**this}; }
    reverse_iterator &operator++() noexcept { return --current, *this; }
    reverse_iterator &operator--() noexcept { return ++current, *this; }
    reverse_iterator operator++(int) noexcept { return before(~std::uint64_t{0}); }
    reverse_iterator operator--(int) noexcept { return before(1); }
    bool operator==(const reverse_iterator &other) const noexcept {
        return current == other.current;
    }
    bool operator!=(const reverse_iterator &other) const noexcept {
        return current != other.current;
    }

protected:
    iterator_type current;

private:
    reverse_iterator before(std::uint64_t step) noexcept {
        current.prepare(current.index_ - 1);
        reverse_iterator old = *this;
        current.index_ += step;
        return old;
    }
};

#endif
