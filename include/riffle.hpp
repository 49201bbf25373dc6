// Riffle for C++17: owning classes over the C API of <riffle.h>, which gives each function's cost
// and the rules for threads. MIT licence.
//
// Errors are exceptions: std::bad_alloc for memory, and otherwise riffle::Error. Either leaves
// every dictionary as it was. A dictionary that was moved from can only be assigned or destroyed.

#ifndef RIFFLE_HPP
#define RIFFLE_HPP

#include <riffle.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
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

// The first exception of a callback. It waits here until the library has returned.
inline std::exception_ptr &caught() noexcept {
    thread_local std::exception_ptr exception;
    return exception;
}

template <class Callback> void contain(Callback &&callback) noexcept {
    std::exception_ptr first = std::exchange(caught(), nullptr);
    try {
        callback();
    } catch (...) {
        first = first ? first : std::current_exception();
    }
    caught() = first;
}

// `check`, for a call that may have run callbacks.
inline bool finish(riffle_status status) {
    if (caught()) {
        std::rethrow_exception(std::exchange(caught(), nullptr));
    }
    return check(status);
}

template <class Combine> Value combine(void *context, Key key, Value kept, Value other) noexcept {
    contain([&] { kept = (*static_cast<Combine *>(context))(key, kept, other); });
    return kept;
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

    void operator()(riffle_dict *dict) const noexcept {
        contain([&] {
            riffle_free(dict);
            caught() = nullptr;
        });
    }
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
            index - std::min<std::uint64_t>(index, index < start_ ? block - 1 - behind : behind);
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

namespace riffle {

// What all kinds do. `Self` is the kind, and `Element` what its iterators yield.
template <class Self, riffle_kind Kind, class Element = Key> class Dict {
public:
    using value_type = Element;
    using size_type = std::uint64_t;
    using iterator = Iterator<Element>;
    using const_iterator = iterator;
    using reverse_iterator = std::reverse_iterator<iterator>;

    Dict() : handle_(detail::make(riffle_new, Kind)) {}
    Dict(Dict &&) noexcept = default;

    Dict &operator=(Dict &&other) noexcept {
        // The old dictionary goes while its drop hook still lives.
        handle_ = std::move(other.handle_);
        hook_ = std::move(other.hook_);
        return *this;
    }

    // Takes over a handle from the C API. If it is of another kind, it stays the caller's.
    static Self adopt(riffle_dict *handle) {
        if (detail::get<riffle_kind>(riffle_kind_of, handle) != Kind) {
            throw Error(RIFFLE_ERR_KIND);
        }
        return Self(detail::Handle(handle));
    }

    // The handle, for the C API. It stays this object's.
    riffle_dict *handle() noexcept { return handle_.get(); }
    const riffle_dict *handle() const noexcept { return handle_.get(); }

    size_type size() const { return get<size_type>(riffle_len); }
    bool empty() const { return size() == 0; }
    bool contains(Key key) const { return get<bool>(riffle_contains, key); }
    size_type count(Key key) const { return count_range(key, key); }
    size_type count_range(Key low, Key high) const {
        return get<size_type>(riffle_count_range, low, high);
    }
    // How many elements are at most `key`.
    size_type rank(Key key) const { return get<size_type>(riffle_rank, key); }
    // The largest key that is at most `key`.
    std::optional<Key> search(Key key) const { return find(riffle_search, key); }
    // The smallest key that is at least `key`.
    std::optional<Key> successor(Key key) const { return find(riffle_successor, key); }
    std::optional<Key> select(size_type index) const { return find(riffle_select, index); }
    std::optional<Key> first() const { return find(riffle_first); }
    std::optional<Key> last() const { return find(riffle_last); }

    std::vector<std::optional<Key>> search_many(std::vector<Key> keys) const {
        auto found = std::make_unique<bool[]>(keys.size());
        detail::check(
            riffle_search_many(handle(), keys.data(), keys.size(), keys.data(), found.get()));
        std::vector<std::optional<Key>> answers(keys.size());
        for (std::size_t i = 0; i < keys.size(); i++) {
            answers[i] = found[i] ? std::optional(keys[i]) : std::nullopt;
        }
        return answers;
    }

    std::vector<Key> keys() const {
        std::vector<Key> all(size());
        get<std::size_t>(riffle_to_keys, all.data(), all.size());
        return all;
    }

    iterator begin() const { return {handle(), 0}; }
    iterator end() const { return {handle(), size()}; }
    reverse_iterator rbegin() const { return reverse_iterator(end()); }
    reverse_iterator rend() const { return reverse_iterator(begin()); }
    iterator lower_bound(Key key) const { return {handle(), key == INT64_MIN ? 0 : rank(key - 1)}; }
    iterator upper_bound(Key key) const { return {handle(), rank(key)}; }

    // These return what they take out: the keys above `key`, the elements after `count`, a range.
    [[nodiscard]] Self split(Key key) { return part(riffle_split, key); }
    [[nodiscard]] Self split_at(size_type count) { return part(riffle_split_at, count); }
    [[nodiscard]] Self cut_range(Key low, Key high) { return part(riffle_cut_range, low, high); }

    // Leaves `from` empty.
    void merge(Self &from) { change(riffle_merge, from.handle()); }
    void merge(Self &&from) { merge(from); }

    // Merges every dictionary of a container, all or nothing.
    template <class Container> void merge_many(Container &from) {
        std::vector<riffle_dict *> handles;
        for (Self &other : from) {
            handles.push_back(other.handle());
        }
        change(riffle_merge_many, handles.data(), handles.size());
    }

    void shift(Key delta) { detail::check(riffle_shift(handle(), delta)); }
    void shift_range(Key low, Key high, Key delta) { change(riffle_shift_range, low, high, delta); }
    void splice(Key position, size_type removed, size_type inserted) {
        change(riffle_splice, position, removed, inserted);
    }
    bool remove(Key key) { return change(riffle_remove, key); }
    void clear() { change(riffle_clear); }

    size_type remove_range(Key low, Key high) {
        size_type removed = 0;
        change(riffle_remove_range, low, high, &removed);
        return removed;
    }

    // A key; of a map, of marks or of intervals, with its value.
    auto pop_first() { return pop(riffle_pop_first); }
    auto pop_last() { return pop(riffle_pop_last); }

    std::size_t memory_usage() const { return get<std::size_t>(riffle_memory_usage); }
    void validate() const { detail::check(riffle_validate(handle())); }

    std::string to_dot() const {
        std::size_t size = 0;
        riffle_to_dot(handle(), nullptr, 0, &size);
        std::string text(size, '\0');
        text.resize(get<std::size_t>(riffle_to_dot, text.data(), size) - 1);
        return text;
    }

    // For the library's own use; see `adopt`.
    explicit Dict(detail::Handle owned) noexcept : handle_(std::move(owned)) {}

protected:
    ~Dict() = default;

    template <class T, class Function, class... Arguments>
    T get(Function function, Arguments... arguments) const {
        return detail::get<T>(function, handle(), arguments...);
    }

    template <class Function, class... Arguments>
    bool change(Function function, Arguments... arguments) {
        riffle_status status = function(handle(), arguments...);
        return Kind == RIFFLE_MAP ? detail::finish(status) : detail::check(status);
    }

    // A map's drop hook. Declared before the handle, so that it outlives it.
    std::shared_ptr<void> hook_;

private:
    template <class Function, class... Arguments>
    std::optional<Key> find(Function function, Arguments... arguments) const {
        return detail::find<Key>(function, handle(), arguments...);
    }

    template <class Function, class... Arguments>
    Self part(Function function, Arguments... arguments) {
        Self taken(detail::make(function, handle(), arguments...));
        static_cast<Dict &>(taken).hook_ = hook_;
        return taken;
    }

    template <class Function> auto pop(Function function) {
        std::optional<Entry> entry = detail::find_entry(function, handle());
        if constexpr (Kind != RIFFLE_SET && Kind != RIFFLE_MULTISET) {
            return entry;
        } else {
            return entry ? std::optional(entry->first) : std::nullopt;
        }
    }

    detail::Handle handle_;
};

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
// with the key keeping the value that it had, and then the first exception is thrown again; a
// destructor discards it.
class Map : public Stored<Map, RIFFLE_MAP, Entry> {
public:
    using Stored::merge;
    using Stored::Stored;
    Map() = default;
    // Of repeated keys the last value stays.
    Map(std::initializer_list<Entry> entries) : Stored(build(entries)) {}
    explicit Map(const std::vector<Entry> &entries) : Stored(build(entries)) {}

    void put(Key key, Value value) { change(riffle_map_put, key, value); }
    std::optional<Value> get(Key key) const {
        return detail::find<Value>(riffle_map_get, handle(), key);
    }
    std::optional<Value> take(Key key) {
        return detail::find<Value>(riffle_map_take, handle(), key);
    }
    std::optional<Entry> search_entry(Key key) const {
        return detail::find_entry(riffle_map_search, handle(), key);
    }

    // `combine(key, kept, other)` gives the value of each key that both maps have.
    template <class Combine> void merge(Map &from, Combine combine) {
        change(riffle_map_merge, from.handle(), detail::combine<Combine>,
               static_cast<void *>(&combine));
    }

    template <class Combine> void merge(Map &&from, Combine combine) {
        merge(from, std::move(combine));
    }

    // See riffle_map_on_drop. An empty function removes the hook.
    void on_drop(std::function<void(Key, Value)> hook) {
        using Hook = decltype(hook);
        auto kept = hook ? std::make_shared<Hook>(std::move(hook)) : nullptr;
        riffle_drop_fn call = [](void *context, Key key, Value value) {
            detail::contain([&] { (*static_cast<Hook *>(context))(key, value); });
        };
        change(riffle_map_on_drop, kept ? call : nullptr, kept.get());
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

enum class Gravity : riffle_gravity { left = RIFFLE_GRAVITY_LEFT, right = RIFFLE_GRAVITY_RIGHT };

// The way in which a page is read.
enum class Direction { forwards, backwards };

struct MarkEntry {
    Key key;
    Value value = 0;
    Gravity gravity = Gravity::left;
    // Set in a page. It stays its owner's.
    riffle_mark *handle = nullptr;
};

// Owns a mark: destroying it takes the mark out of its dictionary. It may outlive that.
class Mark {
public:
    // No mark, until one is assigned.
    Mark() = default;
    // Takes over a handle from the C API.
    explicit Mark(riffle_mark *owned) noexcept : handle_(owned) {}

    // Nothing once the mark is in no dictionary.
    std::optional<Key> key() const {
        return detail::find<Key>(riffle_mark_find, handle(), nullptr);
    }
    Value value() const { return detail::get<Value>(riffle_mark_value, handle()); }
    Gravity gravity() const {
        return Gravity{detail::get<riffle_gravity>(riffle_mark_gravity, handle())};
    }
    riffle_mark *handle() const noexcept { return handle_.get(); }

    // False if the mark is in no dictionary.
    bool move_to(Key key) { return detail::check(riffle_mark_move(handle(), key)); }

    // The handle of the dictionary that holds the mark, or null.
    riffle_dict *owner() const {
        riffle_dict *dict = nullptr;
        detail::check(riffle_mark_find(handle(), &dict, nullptr));
        return dict;
    }

private:
    std::unique_ptr<riffle_mark, detail::Free> handle_;
};

class Marks : public Dict<Marks, RIFFLE_MARKS> {
public:
    using Dict::Dict;

    [[nodiscard]] Mark add(Key key, Value value = 0, Gravity gravity = Gravity::left) {
        auto side = static_cast<riffle_gravity>(gravity);
        return Mark(detail::get<riffle_mark *>(riffle_mark_add, handle(), key, value, side));
    }

    // Adds all or none. Destroying the result frees them all.
    [[nodiscard]] std::vector<Mark> add_many(const std::vector<MarkEntry> &entries) {
        auto keys = detail::column<Key>(entries, &MarkEntry::key);
        auto values = detail::column<Value>(entries, &MarkEntry::value);
        auto sides = detail::column<riffle_gravity>(entries, &MarkEntry::gravity);
        return detail::own<Mark, riffle_mark>(entries.size(), [&](riffle_mark **out) {
            return riffle_marks_add_many(handle(), keys.data(), values.data(), sides.data(),
                                         entries.size(), out);
        });
    }

    // Up to `limit` marks from `key` on, after the first `skip` of them.
    std::vector<MarkEntry> page(Key key, size_type limit, Direction way = Direction::forwards,
                                size_type skip = 0) const {
        std::vector<Key> at(std::min(limit, size()));
        std::vector<Value> values(at.size());
        std::vector<riffle_gravity> sides(at.size());
        std::vector<riffle_mark *> handles(at.size());
        std::vector<MarkEntry> entries(
            get<std::size_t>(riffle_marks_page, key, skip, way == Direction::backwards,
                             handles.data(), at.data(), values.data(), sides.data(), at.size()));
        for (std::size_t i = 0; i < entries.size(); i++) {
            entries[i] = {at[i], values[i], Gravity{sides[i]}, handles[i]};
        }
        return entries;
    }

    bool holds(const Mark &mark) const { return mark.owner() == handle(); }

    // The key and value of each mark in [low, high].
    std::vector<Entry> list(Key low = INT64_MIN, Key high = INT64_MAX) const {
        std::vector<Key> at(count_range(low, high));
        std::vector<Value> values(at.size());
        std::vector<Entry> entries(get<std::size_t>(riffle_marks_list, low, high, nullptr,
                                                    at.data(), values.data(), at.size()));
        std::transform(at.begin(), at.end(), values.begin(), entries.begin(),
                       [](Key key, Value value) { return Entry(key, value); });
        return entries;
    }
};

// RIFFLE_GROW_START, RIFFLE_GROW_END and RIFFLE_EVAPORATE, or-ed together.
using Flags = std::uint32_t;

struct IntervalEntry {
    Key start;
    Key end;
    Value value = 0;
    Flags flags = 0;
    // Set in a list or a page. It stays its owner's.
    riffle_interval *handle = nullptr;
};

// Owns an interval: destroying it takes the interval out of its dictionary. It may outlive that.
class Interval {
public:
    // No interval, until one is assigned.
    Interval() = default;
    // Takes over a handle from the C API.
    explicit Interval(riffle_interval *owned) noexcept : handle_(owned) {}

    // Its start and its end. Nothing once it is in no dictionary.
    std::optional<std::pair<Key, Key>> range() const {
        std::pair<Key, Key> ends;
        bool is_there =
            detail::check(riffle_interval_find(handle(), nullptr, &ends.first, &ends.second));
        return is_there ? std::optional(ends) : std::nullopt;
    }
    Value value() const { return detail::get<Value>(riffle_interval_value, handle()); }
    Flags flags() const { return detail::get<Flags>(riffle_interval_flags, handle()); }
    riffle_interval *handle() const noexcept { return handle_.get(); }

    // False if the interval is in no dictionary.
    bool move_to(Key start, Key end) {
        return detail::check(riffle_interval_move(handle(), start, end));
    }

    // The handle of the dictionary that holds the interval, or null.
    riffle_dict *owner() const {
        riffle_dict *dict = nullptr;
        detail::check(riffle_interval_find(handle(), &dict, nullptr, nullptr));
        return dict;
    }

private:
    std::unique_ptr<riffle_interval, detail::Free> handle_;
};

// An interval's key is its start.
class Intervals : public Dict<Intervals, RIFFLE_INTERVALS> {
public:
    using Dict::Dict;

    [[nodiscard]] Interval add(Key start, Key end, Value value = 0, Flags flags = 0) {
        return Interval(detail::get<riffle_interval *>(riffle_interval_add, handle(), start, end,
                                                       value, flags));
    }

    // Adds all or none. Destroying the result frees them all.
    [[nodiscard]] std::vector<Interval> add_many(const std::vector<IntervalEntry> &entries) {
        auto starts = detail::column<Key>(entries, &IntervalEntry::start);
        auto ends = detail::column<Key>(entries, &IntervalEntry::end);
        auto values = detail::column<Value>(entries, &IntervalEntry::value);
        auto flags = detail::column<Flags>(entries, &IntervalEntry::flags);
        return detail::own<Interval, riffle_interval>(entries.size(), [&](riffle_interval **out) {
            return riffle_intervals_add_many(handle(), starts.data(), ends.data(), values.data(),
                                             flags.data(), entries.size(), out);
        });
    }

    bool holds(const Interval &interval) const { return interval.owner() == handle(); }

    // Those with start <= high and end >= low, by ascending start.
    std::vector<IntervalEntry> list(Key low = INT64_MIN, Key high = INT64_MAX) const {
        return read(count_range(low, high) + 16, [&](auto... arrays) {
            return riffle_intervals_list(handle(), low, high, arrays...);
        });
    }

    // Up to `limit` that start from `key` on, after the first `skip` of them.
    std::vector<IntervalEntry> page(Key key, size_type limit, Direction way = Direction::forwards,
                                    size_type skip = 0) const {
        return read(std::min(limit, size()), [&](auto handles, Key *starts, Key *ends,
                                                 Value *values, auto... room) {
            return riffle_intervals_page(handle(), key, skip, way == Direction::backwards, handles,
                                         starts, ends, values, nullptr, room...);
        });
    }

    // `splice`, which returns the handles of those that evaporated. They stay their owners'.
    std::vector<riffle_interval *> splice_reporting(Key position, size_type removed,
                                                    size_type inserted) {
        std::vector<riffle_interval *> gone;
        riffle_status status = RIFFLE_ERR_BUFFER;
        for (std::size_t len = 0; status == RIFFLE_ERR_BUFFER; gone.resize(len)) {
            status = riffle_intervals_splice(handle(), position, removed, inserted, gone.data(),
                                             gone.size(), &len);
        }
        detail::check(status);
        return gone;
    }

    // The nearest position after or before `key` where an interval starts or ends.
    std::optional<Key> next_boundary(Key key) const {
        return detail::find<Key>(riffle_intervals_next_boundary, handle(), key);
    }
    std::optional<Key> previous_boundary(Key key) const {
        return detail::find<Key>(riffle_intervals_previous_boundary, handle(), key);
    }

private:
    // Calls `fill` with arrays of `len` items, and again if it asks for more.
    template <class Fill> static std::vector<IntervalEntry> read(std::size_t len, Fill fill) {
        std::vector<riffle_interval *> handles(len);
        std::vector<Key> starts(len), ends(len);
        std::vector<Value> values(len);
        riffle_status status =
            fill(handles.data(), starts.data(), ends.data(), values.data(), handles.size(), &len);
        if (status == RIFFLE_ERR_BUFFER) {
            return read(len, fill);
        }
        detail::check(status);
        std::vector<IntervalEntry> entries(len);
        for (std::size_t i = 0; i < len; i++) {
            auto flags = detail::get<Flags>(riffle_interval_flags, handles[i]);
            entries[i] = {starts[i], ends[i], values[i], flags, handles[i]};
        }
        return entries;
    }
};

} // namespace riffle

#endif
