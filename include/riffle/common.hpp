// Types, errors, and calls of the C API. Include <riffle.hpp>, not this.

#ifndef RIFFLE_COMMON_HPP
#define RIFFLE_COMMON_HPP

#include <riffle.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

namespace riffle {

using Key = std::int64_t;
using Value = std::uint64_t;
using Entry = std::pair<Key, Value>;

class Error : public std::runtime_error {
public:
    explicit Error(riffle_status status)
        : std::runtime_error(riffle_status_message(status)), status_(status) {}

    riffle_status status() const noexcept { return status_; }

private:
    riffle_status status_;
};

// Nothing in here is for users, or is kept from one version to the next.
namespace detail {

// Throws for an error. Returns whether the call found what it looked for.
inline bool check(riffle_status status) {
    if (status == RIFFLE_ERR_NO_MEMORY) {
        throw std::bad_alloc();
    }
    if (status < 0) {
        throw Error(status);
    }
    return status == RIFFLE_OK;
}

// A count as the length of an array. With 32-bit pointers it may not fit.
inline std::size_t length(std::uint64_t count) {
    auto narrow = static_cast<std::size_t>(count);
    check(narrow == count ? RIFFLE_OK : RIFFLE_ERR_OVERFLOW);
    return narrow;
}

// What a C function writes to its last argument.
template <class T, class Function, class... Arguments>
std::optional<T> find(Function function, Arguments... arguments) {
    T out{};
    return check(function(arguments..., &out)) ? std::optional<T>(out) : std::nullopt;
}

template <class T, class Function, class... Arguments>
T get(Function function, Arguments... arguments) {
    return *find<T>(function, arguments...);
}

template <class Function, class... Arguments>
std::optional<Entry> find_entry(Function function, Arguments... arguments) {
    Entry out;
    return check(function(arguments..., &out.first, &out.second)) ? std::optional(out)
                                                                  : std::nullopt;
}

struct Free {
    void operator()(riffle_mark *mark) const noexcept { riffle_mark_free(mark); }
    void operator()(riffle_interval *interval) const noexcept { riffle_interval_free(interval); }
    void operator()(riffle_undo *undo) const noexcept { riffle_undo_free(undo); }
    void operator()(riffle_dict *dict) const noexcept { riffle_free(dict); }
};

using Handle = std::unique_ptr<riffle_dict, Free>;

template <class Function, class... Arguments>
Handle make(Function function, Arguments... arguments) {
    return Handle(get<riffle_dict *>(function, arguments...));
}

// One member of each of `items`, as an array for the C API.
template <class T, class Item, class Member>
std::vector<T> column(const std::vector<Item> &items, Member Item::*member) {
    std::vector<T> all;
    all.reserve(items.size());
    for (const Item &item : items) {
        all.push_back(static_cast<T>(item.*member));
    }
    return all;
}

// Owners of the `n` handles that `add` makes. Nothing can throw once it has.
template <class Owner, class Raw, class Add> std::vector<Owner> own(std::size_t n, Add add) {
    std::vector<Raw *> handles(n);
    std::vector<Owner> owners(n);
    check(add(handles.data()));
    std::transform(handles.begin(), handles.end(), owners.begin(),
                   [](Raw *raw) { return Owner(raw); });
    return owners;
}

} // namespace detail

} // namespace riffle

#endif
