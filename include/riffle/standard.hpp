// What follows from the other members of a standard container. Include <riffle.hpp>, not this.

#ifndef RIFFLE_STANDARD_HPP
#define RIFFLE_STANDARD_HPP

#include "common.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <type_traits>
#include <utility>

#ifdef __cpp_impl_three_way_comparison
#include <compare>
#endif

namespace riffle {

namespace detail {

template <class It> using IfIterator = typename std::iterator_traits<It>::iterator_category;

// Orders a map's elements.
struct ByKey {
    template <class A, class B> bool operator()(const A &a, const B &b) const {
        return a.first < b.first;
    }
};

template <class Self> class Standard {
public:
    using key_type = Key;
    using key_compare = std::less<Key>;
    using difference_type = std::ptrdiff_t;

    key_compare key_comp() const { return {}; }
    auto value_comp() const { return typename Self::value_compare(); }
    std::uint64_t max_size() const noexcept { return UINT64_MAX; }

    auto cbegin() const { return self().begin(); }
    auto cend() const { return self().end(); }
    auto crbegin() const { return self().rbegin(); }
    auto crend() const { return self().rend(); }

    void swap(Self &other) noexcept { std::swap(static_cast<Self &>(*this), other); }
    friend void swap(Self &a, Self &b) noexcept { a.swap(b); }

    friend bool operator<(const Self &a, const Self &b) {
        return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
    }
    friend bool operator>(const Self &a, const Self &b) { return b < a; }
    friend bool operator<=(const Self &a, const Self &b) { return !(b < a); }
    friend bool operator>=(const Self &a, const Self &b) { return !(a < b); }
#ifdef __cpp_impl_three_way_comparison
    friend std::strong_ordering operator<=>(const Self &a, const Self &b) {
        return a < b ? std::strong_ordering::less : int{b < a} <=> 0;
    }
#endif

protected:
    bool has_elements_of(const Self &other) const {
        return self().size() == other.size() &&
               std::equal(self().begin(), self().end(), other.begin());
    }

private:
    const Self &self() const noexcept { return static_cast<const Self &>(*this); }
};

} // namespace detail

// Erases the elements that `is_unwanted`, and returns how many.
template <class Self, class Predicate>
std::uint64_t erase_if(detail::Standard<Self> &container, Predicate is_unwanted) {
    Self &self = static_cast<Self &>(container);
    std::uint64_t size = self.size();
    for (auto it = self.begin(); it != self.end();) {
        if (auto &&element = *it; is_unwanted(element)) {
            it = self.erase(it);
        } else {
            ++it;
        }
    }
    return size - self.size();
}

} // namespace riffle

// Programs call it by this name.
namespace std {
using riffle::erase_if;
}

#endif
