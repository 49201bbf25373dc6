// What all kinds of dictionary do. Include <riffle.hpp>, not this.

#ifndef RIFFLE_DICT_HPP
#define RIFFLE_DICT_HPP

#include "callbacks.hpp"
#include "iterator.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <forward_list>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace riffle {

// The way in which a page is read.
enum class Direction { forwards, backwards };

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
        std::vector<Key> all(detail::length(size()));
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
    void merge(Self &from) {
        change_with(hook_ ? hook_.get() : from.hook_.get(), riffle_merge, from.handle());
    }
    void merge(Self &&from) { merge(from); }

    // Merges every dictionary of a container, all or nothing.
    template <class Container> void merge_many(Container &from) {
        std::vector<riffle_dict *> handles;
        std::exception_ptr first;
        // Without a hook of its own, it runs that of each map that it takes from.
        std::vector<detail::Hook *> hooks{hook_.get()};
        for (Self &other : from) {
            handles.push_back(other.handle());
            if (!hook_ && other.hook_) {
                hooks.push_back(other.hook_.get());
            }
        }
        std::sort(hooks.begin(), hooks.end(), std::less<>());
        std::forward_list<detail::Watch> watches;
        std::for_each(hooks.begin(), std::unique(hooks.begin(), hooks.end()), [&](auto *hook) {
            if (hook) {
                watches.emplace_front(*hook, first);
            }
        });
        detail::finish(riffle_merge_many(handle(), handles.data(), handles.size()), first);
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
        return change_with(hook_.get(), function, arguments...);
    }

    // A map's drop hook. Declared before the handle, so that it outlives it.
    std::shared_ptr<detail::Hook> hook_;

private:
    // A change that may run `hook`.
    template <class Function, class... Arguments>
    bool change_with(detail::Hook *hook, Function function, Arguments... arguments) {
        if (Kind != RIFFLE_MAP || !hook) {
            return detail::check(function(handle(), arguments...));
        }
        std::exception_ptr first;
        detail::Watch watch(*hook, first);
        return detail::finish(function(handle(), arguments...), first);
    }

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

} // namespace riffle

#endif
