// What all kinds of dictionary do. Include <riffle.hpp>, not this.

#ifndef RIFFLE_DICT_HPP
#define RIFFLE_DICT_HPP

#include "callbacks.hpp"
#include "iterator.hpp"
#include "summaries.hpp"
#include "undo.hpp"

#include <algorithm>
#include <atomic>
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

// The way in which a page is read, or a search goes.
enum class Direction { forwards, backwards };

// What all kinds do. `Self` is the kind, and `Element` what its iterators yield.
template <class Self, riffle_kind Kind, class Element = Key> class Dict {
public:
    using value_type = Element;
    using size_type = std::uint64_t;
    using iterator = Iterator<Element>;
    using const_iterator = iterator;
    using reverse_iterator = std::reverse_iterator<iterator>;
    using const_reverse_iterator = reverse_iterator;

    Dict() : Dict(detail::make(riffle_new, Kind)) {}
    // What is moved from is empty, and gets a new handle if it is used again.
    Dict(Dict &&other) noexcept : hook_(std::move(other.hook_)), handle_(other.replace(nullptr)) {}

    Dict &operator=(Dict &&other) noexcept {
        std::shared_ptr<detail::Hook> hook = std::move(other.hook_);
        // The old dictionary goes while its drop hook still lives.
        hook_.swap(hook);
        riffle_free(replace(other.replace(nullptr)));
        return *this;
    }

    // Takes over a handle from the C API. If it is of another kind, it stays the caller's.
    static Self adopt(riffle_dict *handle) {
        detail::expect_kind(handle, Kind);
        return Self(detail::Handle(handle));
    }

    // The handle, for the C API. It stays this object's. It is null only if the object was moved
    // from, and there is no memory for another.
    riffle_dict *handle() noexcept { return held_or_new(); }
    const riffle_dict *handle() const noexcept { return held_or_new(); }

    size_type size() const { return held() ? get<size_type>(riffle_len) : 0; }
    bool empty() const { return size() == 0; }
    bool contains(Key key) const { return get<bool>(riffle_contains, key); }
    size_type count(Key key) const { return count_range(key, key); }
    size_type count_range(Key low, Key high) const {
        return get<size_type>(riffle_count_range, low, high);
    }
    // How many elements are at most `key`.
    size_type rank(Key key) const { return get<size_type>(riffle_rank, key); }
    // The largest key that is at most `key`.
    std::optional<Key> search(Key key) const { return find_key(riffle_search, key); }
    // The smallest key that is at least `key`.
    std::optional<Key> successor(Key key) const { return find_key(riffle_successor, key); }
    std::optional<Key> select(size_type index) const { return find_key(riffle_select, index); }
    std::optional<Key> first() const { return find_key(riffle_first); }
    std::optional<Key> last() const { return find_key(riffle_last); }

    std::vector<std::optional<Key>> search_many(std::vector<Key> keys) const {
        auto found = std::make_unique<bool[]>(keys.size());
        detail::checked(
            riffle_search_many(raw(), keys.data(), keys.size(), keys.data(), found.get()));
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

    iterator begin() const { return {raw(), 0}; }
    iterator end() const { return {detail::Place::end, raw()}; }
    reverse_iterator rbegin() const { return reverse_iterator(end()); }
    reverse_iterator rend() const { return reverse_iterator(begin()); }
    iterator lower_bound(Key key) const { return {raw(), key == INT64_MIN ? 0 : rank(key - 1)}; }
    iterator upper_bound(Key key) const { return {raw(), rank(key)}; }

    // These return what they take out: the keys above `key`, the elements after `count`, a range.
    [[nodiscard]] Self split(Key key) { return part(riffle_split, key); }
    [[nodiscard]] Self split_at(size_type count) { return part(riffle_split_at, count); }
    [[nodiscard]] Self cut_range(Key low, Key high) { return part(riffle_cut_range, low, high); }

    // Leaves `from` empty.
    void merge(Self &from) {
        change_with(hook_ ? hook_.get() : from.hook_.get(), riffle_merge, from.raw());
    }
    void merge(Self &&from) { merge(from); }

    // Merges every dictionary of a container, all or nothing.
    template <class Container> void merge_many(Container &from) {
        std::vector<riffle_dict *> handles;
        std::exception_ptr first;
        // Without a hook of its own, it runs that of each map that it takes from.
        std::vector<detail::Hook *> hooks{hook_.get()};
        for (Self &other : from) {
            handles.push_back(other.raw());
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
        detail::finish(riffle_merge_many(raw(), handles.data(), handles.size()), first);
    }

    void shift(Key delta) { detail::checked(riffle_shift(raw(), delta)); }
    void shift_range(Key low, Key high, Key delta) { change(riffle_shift_range, low, high, delta); }
    void splice(Key position, size_type removed, size_type inserted) {
        change(riffle_splice, position, removed, inserted);
    }

    // See riffle_splice_many.
    void splice_many(const std::vector<Edit> &edits) {
        detail::Columns all(edits);
        change(riffle_splice_many, all.positions.data(), all.removed.data(), all.inserted.data(),
               edits.size(), nullptr);
    }

    // `splice`, `splice_many` and `shift_range`, which return what `revert` needs.
    [[nodiscard]] Undo edit(Key position, size_type removed, size_type inserted) {
        return record(riffle_edit, position, removed, inserted);
    }
    [[nodiscard]] Undo edit_many(const std::vector<Edit> &edits) {
        detail::Columns all(edits);
        return record(riffle_splice_many, all.positions.data(), all.removed.data(),
                      all.inserted.data(), edits.size());
    }
    [[nodiscard]] Undo edit_shift_range(Key low, Key high, Key delta) {
        return record(riffle_edit_shift_range, low, high, delta);
    }

    // Takes the last change back, and returns the record that redoes it.
    Undo revert(const Undo &undo) { return record(riffle_revert, undo.handle()); }

    bool remove(Key key) { return change(riffle_remove, key); }
    void clear() {
        if (held()) {
            change(riffle_clear);
        }
    }

    size_type remove_range(Key low, Key high) {
        size_type removed = 0;
        change(riffle_remove_range, low, high, &removed);
        return removed;
    }

    // A key; of a map, of marks or of intervals, with its value.
    auto pop_first() { return pop(riffle_pop_first); }
    auto pop_last() { return pop(riffle_pop_last); }

    // See riffle_summarize. The queries below are scans without their summaries.
    void summarize(Summaries more) { change(riffle_summarize, more); }
    Summaries summaries() const { return get<Summaries>(riffle_summaries); }

    // Of up to `limit` elements from `index` on.
    Sum sum_keys(size_type index = 0, size_type limit = UINT64_MAX) const {
        auto sum = get<riffle_sum>(riffle_sum_keys, index, limit);
        return {sum.low, sum.high};
    }

    // The others are for maps, marks and intervals.
    Sum sum_values(Key low = INT64_MIN, Key high = INT64_MAX) const {
        auto sum = detail::get<riffle_sum>(riffle_sum_values, valued(), low, high);
        return {sum.low, sum.high};
    }
    std::optional<Value> max_value(Key low = INT64_MIN, Key high = INT64_MAX) const {
        return detail::find<Value>(riffle_max_value, valued(), low, high);
    }
    std::optional<Passing> seek_sum(std::uint64_t target) const {
        Passing it{};
        bool is_found =
            detail::checked(riffle_seek_sum(valued(), target, &it.index, &it.key, &it.before));
        return is_found ? std::optional(it) : std::nullopt;
    }

    // The first from the index `from` on, or the last up to it.
    std::optional<Found> find_at_least(Value least, size_type from = 0,
                                       Direction way = Direction::forwards) const {
        return find_value(riffle_find_at_least, least, from, way);
    }
    std::optional<Found> find_bits(Value mask, size_type from = 0,
                                   Direction way = Direction::forwards) const {
        return find_value(riffle_find_bits, mask, from, way);
    }

    std::size_t memory_usage() const { return get<std::size_t>(riffle_memory_usage); }
    void validate() const { detail::checked(riffle_validate(raw())); }

    std::string to_dot() const {
        std::size_t size = 0;
        riffle_to_dot(raw(), nullptr, 0, &size);
        std::string text(size, '\0');
        text.resize(get<std::size_t>(riffle_to_dot, text.data(), size) - 1);
        return text;
    }

    // For the library's own use; see `adopt`.
    explicit Dict(detail::Handle owned) noexcept : handle_(owned.release()) {}

protected:
    ~Dict() { riffle_free(held()); }

    // The handle, which is never null.
    riffle_dict *raw() const {
        riffle_dict *dict = held_or_new();
        detail::checked(dict ? RIFFLE_OK : RIFFLE_ERR_NO_MEMORY);
        return dict;
    }

    template <class T, class Function, class... Arguments>
    T get(Function function, Arguments... arguments) const {
        return detail::get<T>(function, raw(), arguments...);
    }

    template <class Function, class... Arguments>
    bool change(Function function, Arguments... arguments) {
        return change_with(hook_.get(), function, arguments...);
    }

    // A map's drop hook.
    std::shared_ptr<detail::Hook> hook_;

private:
    riffle_dict *held() const noexcept { return handle_.load(std::memory_order_acquire); }

    riffle_dict *held_or_new() const noexcept {
        riffle_dict *dict = held();
        return dict ? dict : renew();
    }

    // Readers on several threads may race to it.
    riffle_dict *renew() const noexcept {
        riffle_dict *made = nullptr, *none = nullptr;
        riffle_new(Kind, &made);
        if (!handle_.compare_exchange_strong(none, made)) {
            riffle_free(made);
        }
        return held();
    }

    // Returns the handle that it had.
    riffle_dict *replace(riffle_dict *dict) noexcept {
        riffle_dict *old = held();
        handle_.store(dict, std::memory_order_relaxed);
        return old;
    }

    const riffle_dict *valued() const {
        static_assert(Kind != RIFFLE_SET && Kind != RIFFLE_MULTISET, "this kind has no values");
        return raw();
    }

    template <class Function>
    std::optional<Found> find_value(Function function, Value wanted, size_type from,
                                    Direction way) const {
        Found it{};
        bool is_found = detail::checked(function(valued(), from, way == Direction::backwards,
                                                 wanted, &it.index, &it.key, &it.value));
        return is_found ? std::optional(it) : std::nullopt;
    }

    // A change that writes a record to its last argument.
    template <class Function, class... Arguments>
    Undo record(Function function, Arguments... arguments) {
        Undo undo;
        undo.hook_ = hook_;
        change([&](riffle_dict *dict) {
            riffle_undo *made = nullptr;
            riffle_status status = function(dict, arguments..., &made);
            undo.handle_.reset(made);
            return status;
        });
        return undo;
    }

    // A change that may run `hook`.
    template <class Function, class... Arguments>
    bool change_with(detail::Hook *hook, Function function, Arguments... arguments) {
        if (Kind != RIFFLE_MAP || !hook) {
            return detail::checked(function(raw(), arguments...));
        }
        std::exception_ptr first;
        detail::Watch watch(*hook, first);
        return detail::finish(function(raw(), arguments...), first);
    }

    template <class Function, class... Arguments>
    std::optional<Key> find_key(Function function, Arguments... arguments) const {
        return detail::find<Key>(function, raw(), arguments...);
    }

    template <class Function, class... Arguments>
    Self part(Function function, Arguments... arguments) {
        Self taken(detail::make(function, raw(), arguments...));
        static_cast<Dict &>(taken).hook_ = hook_;
        return taken;
    }

    template <class Function> auto pop(Function function) {
        std::optional<Entry> entry = detail::find_entry(function, raw());
        if constexpr (Kind != RIFFLE_SET && Kind != RIFFLE_MULTISET) {
            return entry;
        } else {
            return entry ? std::optional(entry->first) : std::nullopt;
        }
    }

    mutable std::atomic<riffle_dict *> handle_;
};

} // namespace riffle

#endif
