// Iterators. Include <riffle.hpp>, not this.

#ifndef RIFFLE_ITERATOR_HPP
#define RIFFLE_ITERATOR_HPP

#include "common.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

namespace riffle {

namespace detail {

// How an iterator knows where it is. All but the first put off counting until they must.
enum class Place : unsigned char { index, end, first_copy, last_copy };

// The copy of an entry that `->` of a map's iterator points to. It lies in the iterator, so that a
// reference to it outlasts the statement.
class Loan {
public:
    Loan() = default;
    Loan(const Loan &) = delete;
    Loan &operator=(const Loan &) = delete;
    ~Loan() { settle(); }

    void lend(const riffle_dict *map, Entry entry) noexcept {
        map_ = const_cast<riffle_dict *>(map);
        entry_.emplace(entry);
        read_ = entry.second;
    }

    std::pair<const Key, Value> *entry() noexcept { return &*entry_; }

    void settle() noexcept {
        if (entry_->second != read_) {
            put();
        }
    }

private:
    // Puts the new `second`, unless the entry has changed in the map too. That cannot fail.
    RIFFLE_DETAIL_APART void put() noexcept {
        Value held = 0;
        if (riffle_map_get(map_, entry_->first, &held) == RIFFLE_OK && held == read_) {
            riffle_map_put(map_, entry_->first, entry_->second);
        }
        read_ = entry_->second;
    }

    riffle_dict *map_ = nullptr;
    std::optional<std::pair<const Key, Value>> entry_ = Entry();
    Value read_ = 0;
};

// Settles a loan at the end of the statement.
struct EntryArrow {
    ~EntryArrow() { loan->settle(); }
    std::pair<const Key, Value> *operator->() const noexcept { return loan->entry(); }
    Loan *loan;
};

struct NoLoan {
    void settle() noexcept {}
};

struct KeyArrow {
    const Key *operator->() const noexcept { return &value; }
    Key value;
};

} // namespace detail

// Yields keys, or a map's entries, by value. Once the keys of its dictionary have changed, reading
// through it throws an Error with RIFFLE_ERR_STALE. What `end` gives never goes stale.
template <class T> class Iterator {
    static constexpr bool has_values = std::is_same_v<T, Entry>;

public:
    using iterator_category = std::bidirectional_iterator_tag;
    using value_type = T;
    using difference_type = std::ptrdiff_t;
    using reference = T;
    using pointer = std::conditional_t<has_values, detail::EntryArrow, detail::KeyArrow>;

    Iterator() noexcept {}

    Iterator(const riffle_dict *dict, std::uint64_t index)
        : dict_(dict), index_(index), size_(detail::get<std::uint64_t>(riffle_len, dict)) {
        watch();
    }

    // For the library's own use: at an index, the end, or an element, of a dictionary that works.
    Iterator(detail::Place place, const riffle_dict *dict, std::uint64_t index = 0) noexcept
        : dict_(dict), place_(place), index_(index) {
        if (place == detail::Place::index) {
            size_ = detail::Pure::size(dict);
            watch();
        }
    }

    Iterator(const riffle_dict *dict, detail::Place place, Entry element) noexcept
        : dict_(dict), place_(place), size_(1), len_(1) {
        keys_[0] = element.first;
        values_[0] = element.second;
        watch();
    }

    Iterator(const Iterator &other) noexcept { copy(other, 0, other.len_); }

    Iterator &operator=(const Iterator &other) noexcept {
        loan_.settle();
        copy(other, 0, other.len_);
        return *this;
    }

    T operator*() const { return at(0); }
    pointer operator->() const { return arrow(0); }
    Iterator &operator++() noexcept { return step_by(1), *this; }
    Iterator &operator--() noexcept { return step_by(~std::uint64_t{0}), *this; }
    Iterator operator++(int) noexcept { return before(1); }
    Iterator operator--(int) noexcept { return before(~std::uint64_t{0}); }

    // The end is that of when it was made, so a stale one cannot end a loop early and unnoticed.
    bool operator==(const Iterator &other) const noexcept {
        if (place_ == detail::Place::end || other.place_ == detail::Place::end) {
            return index_ == size_ && other.index_ == other.size_;
        }
        return index() == other.index();
    }
    bool operator!=(const Iterator &other) const noexcept { return !(*this == other); }

    // How many elements come before it.
    std::uint64_t index() const noexcept {
        if (place_ != detail::Place::index) {
            count();
        }
        return index_;
    }

    // For the library's own use: its index, given its key, at no cost if that goes unused.
    std::uint64_t index_at(Key key) const noexcept {
        if (place_ == detail::Place::first_copy) {
            return key == INT64_MIN ? 0 : detail::Pure::rank(dict_, key - 1);
        }
        return place_ == detail::Place::last_copy ? detail::Pure::rank(dict_, key) - 1 : index_;
    }

private:
    friend class std::reverse_iterator<Iterator>;

    // How many elements are read at first and from then on, and how many of them lie behind, for
    // turning round.
    static constexpr std::size_t first_block = 16, block = 64, behind = 4;

    void watch() const noexcept {
        watched_ = detail::Pure::watch(dict_);
        revision_ = watched_.revision ? *watched_.revision : 0;
    }

    // Works out the index, and keeps the element that it has.
    RIFFLE_DETAIL_APART void count() const noexcept {
        size_ = detail::Pure::size(dict_);
        if (place_ == detail::Place::end) {
            watch();
            index_ = size_;
        } else {
            start_ = index_ = index_at(keys_[0]);
        }
        place_ = detail::Place::index;
    }

    // The element that lies `back` places before it.
    T at(std::uint64_t back) const {
        loan_.settle();
        if (index_ - back - start_ >= len_ || *watched_.revision != revision_) {
            refresh(back);
        }
        auto slot = static_cast<std::size_t>(index_ - back - start_);
        if constexpr (has_values) {
            return {keys_[slot], values_[slot]};
        } else {
            return keys_[slot];
        }
    }

    pointer arrow(std::uint64_t back) const {
        if constexpr (has_values) {
            loan_.lend(dict_, at(back));
            return {&loan_};
        } else {
            return {at(back)};
        }
    }

    void step_by(std::uint64_t step) noexcept {
        loan_.settle();
        index_ = index() + step;
    }

    RIFFLE_DETAIL_APART void refresh(std::uint64_t back) const {
        std::uint64_t wanted = index() - back, of_keys = 0;
        detail::checked(riffle_watch(dict_, nullptr, &of_keys));
        detail::checked(of_keys == watched_.of_keys ? RIFFLE_OK : RIFFLE_ERR_STALE);
        revision_ = *watched_.revision;
        detail::checked(fetch(wanted));
        if (wanted - start_ >= len_) {
            detail::fail<std::out_of_range>("the iterator is past the end");
        }
    }

    riffle_status fetch(std::uint64_t wanted) const noexcept {
        std::size_t size = len_ < first_block || wanted - start_ < len_ ? first_block : block;
        start_ = wanted -
                 (std::min<std::uint64_t>)(wanted, wanted < start_ ? size - 1 - behind : behind);
        len_ = 0;
        return riffle_read(dict_, start_, keys_, has_values ? values_ : nullptr, size, &len_);
    }

    // Takes the place of `other`, and so many of its elements from `slot` on.
    void copy(const Iterator &other, std::size_t slot, std::size_t len) noexcept {
        dict_ = other.dict_;
        watched_ = other.watched_;
        revision_ = other.revision_;
        place_ = other.place_;
        index_ = other.index_;
        size_ = other.size_;
        start_ = other.start_ + slot;
        len_ = len;
        for (std::size_t i = 0; i < len; i++) {
            keys_[i] = other.keys_[slot + i];
            if constexpr (has_values) {
                values_[i] = other.values_[slot + i];
            }
        }
    }

    // Steps, and gives it as it was, with one element. It reads first: in `*it++` only the copy
    // would, and its block would go with it.
    Iterator before(std::uint64_t step, std::uint64_t back = 0) noexcept {
        if (index() - back - start_ >= len_ && watched_.revision) {
            fetch(index_ - back);
        }
        Iterator old;
        bool has_it = index_ - back - start_ < len_;
        old.copy(*this, has_it ? static_cast<std::size_t>(index_ - back - start_) : 0, has_it);
        step_by(step);
        return old;
    }

    const riffle_dict *dict_ = nullptr;
    mutable detail::Watched watched_{};
    // That of the block.
    mutable std::uint64_t revision_ = 0;
    mutable detail::Place place_ = detail::Place::index;
    mutable std::uint64_t index_ = 0, size_ = 0, start_ = 0;
    mutable std::conditional_t<has_values, detail::Loan, detail::NoLoan> loan_;
    // Only so much of the block is ever read.
    mutable std::size_t len_ = 0;
    mutable Key keys_[block];
    mutable Value values_[has_values ? block : 1];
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
    T operator*() const { return current.at(1); }
    pointer operator->() const { return current.arrow(1); }
    reverse_iterator &operator++() noexcept { return --current, *this; }
    reverse_iterator &operator--() noexcept { return ++current, *this; }
    reverse_iterator operator++(int) noexcept {
        return reverse_iterator(current.before(~std::uint64_t{0}, 1));
    }
    reverse_iterator operator--(int) noexcept { return reverse_iterator(current.before(1, 1)); }
    bool operator==(const reverse_iterator &other) const noexcept {
        return current == other.current;
    }
    bool operator!=(const reverse_iterator &other) const noexcept {
        return current != other.current;
    }

protected:
    iterator_type current;
};

#endif
