// Types, errors, and calls of the C API. Include <riffle.hpp>, not this.

#ifndef RIFFLE_COMMON_HPP
#define RIFFLE_COMMON_HPP

#include <riffle.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
#define RIFFLE_DETAIL_HAS_EXCEPTIONS
#endif

#ifdef __GNUC__
#define RIFFLE_DETAIL_PURE __attribute__((__pure__, __noinline__))
#define RIFFLE_DETAIL_APART __attribute__((__noinline__))
#else
#define RIFFLE_DETAIL_PURE
#define RIFFLE_DETAIL_APART
#endif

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

template <class Exception, class... Arguments> [[noreturn]] void fail(Arguments... arguments) {
#ifdef RIFFLE_DETAIL_HAS_EXCEPTIONS
    throw Exception(arguments...);
#else
    std::fprintf(stderr, "riffle: %s\n", Exception(arguments...).what());
    std::abort();
#endif
}

[[noreturn]] inline void refuse(riffle_status status) {
    if (status == RIFFLE_ERR_NO_MEMORY) {
        fail<std::bad_alloc>();
    }
    fail<Error>(status);
}

// Throws for an error. Returns whether the call found what it looked for.
inline bool checked(riffle_status status) {
    if (status < 0) {
        refuse(status);
    }
    return status == RIFFLE_OK;
}

// See riffle_watch.
struct Watched {
    const std::uint64_t *revision;
    std::uint64_t of_keys;
};

// Questions to a dictionary that has just worked. The compiler drops one whose answer goes unused,
// so that `insert` and `erase` pay for their result only where it is wanted.
struct Pure {
    RIFFLE_DETAIL_PURE static std::uint64_t size(const riffle_dict *dict) noexcept {
        std::uint64_t out = 0;
        riffle_len(dict, &out);
        return out;
    }

    RIFFLE_DETAIL_PURE static std::uint64_t rank(const riffle_dict *dict, Key key) noexcept {
        std::uint64_t out = 0;
        riffle_rank(dict, key, &out);
        return out;
    }

    RIFFLE_DETAIL_PURE static Watched watch(const riffle_dict *dict) noexcept {
        Watched out{};
        riffle_watch(dict, &out.revision, &out.of_keys);
        return out;
    }
};

// A count as the length of an array. With 32-bit pointers it may not fit.
inline std::size_t length(std::uint64_t count) {
    auto narrow = static_cast<std::size_t>(count);
    checked(narrow == count ? RIFFLE_OK : RIFFLE_ERR_OVERFLOW);
    return narrow;
}

// What a C function writes to its last argument.
template <class T, class Function, class... Arguments>
std::optional<T> find(Function function, Arguments... arguments) {
    T out{};
    return checked(function(arguments..., &out)) ? std::optional<T>(out) : std::nullopt;
}

template <class T, class Function, class... Arguments>
T get(Function function, Arguments... arguments) {
    return *find<T>(function, arguments...);
}

template <class Function, class... Arguments>
std::optional<Entry> find_entry(Function function, Arguments... arguments) {
    Entry out;
    return checked(function(arguments..., &out.first, &out.second)) ? std::optional(out)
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

inline void expect_kind(const riffle_dict *dict, riffle_kind kind) {
    checked(get<riffle_kind>(riffle_kind_of, dict) == kind ? RIFFLE_OK : RIFFLE_ERR_KIND);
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

// Calls `fill`, which writes to `items`, until there is room. It is told where their number goes.
template <class T, class Fill> void until_it_fits(std::vector<T> &items, Fill fill) {
    riffle_status status = RIFFLE_ERR_BUFFER;
    for (std::size_t len = 0; status == RIFFLE_ERR_BUFFER; items.resize(len)) {
        status = fill(&len);
    }
    checked(status);
}

// Owners of the `n` handles that `add` makes. Nothing can throw once it has.
template <class Owner, class Raw, class Add> std::vector<Owner> own(std::size_t n, Add add) {
    std::vector<Raw *> handles(n);
    std::vector<Owner> owners(n);
    checked(add(handles.data()));
    std::transform(handles.begin(), handles.end(), owners.begin(),
                   [](Raw *raw) { return Owner(raw); });
    return owners;
}

} // namespace detail

} // namespace riffle

#endif
