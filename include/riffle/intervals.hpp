// Intervals. Include <riffle.hpp>, not this.

#ifndef RIFFLE_INTERVALS_HPP
#define RIFFLE_INTERVALS_HPP

#include "dict.hpp"
#include "undo.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace riffle {

// RIFFLE_GROW_START, RIFFLE_GROW_END and RIFFLE_EVAPORATE, or-ed together.
using Flags = std::uint32_t;

struct IntervalEntry {
    Key start;
    Key end;
    Value value = 0;
    Flags flags = 0;
    // Set in a list or a page, and read by `place`. It stays its owner's.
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

    void set_value(Value value) { detail::check(riffle_interval_set_value(handle(), value)); }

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

    // Gives the handle of each entry its start and its end, all or nothing. One in no dictionary
    // comes back.
    void place(const std::vector<IntervalEntry> &entries) {
        auto handles = detail::column<riffle_interval *>(entries, &IntervalEntry::handle);
        auto starts = detail::column<Key>(entries, &IntervalEntry::start);
        auto ends = detail::column<Key>(entries, &IntervalEntry::end);
        detail::check(riffle_intervals_place(handle(), handles.data(), starts.data(), ends.data(),
                                             entries.size()));
    }

    // `splice`, which returns what `revert` needs.
    [[nodiscard]] Undo edit(Key position, size_type removed, size_type inserted) {
        return Undo(detail::get<riffle_undo *>(riffle_edit, handle(), position, removed, inserted));
    }

    // Takes the last edit back, and returns the record that redoes it.
    Undo revert(const Undo &undo) {
        return Undo(detail::get<riffle_undo *>(riffle_revert, handle(), undo.handle()));
    }

    bool holds(const Interval &interval) const { return interval.owner() == handle(); }

    // Those with start <= high and end >= low, by ascending start.
    std::vector<IntervalEntry> list(Key low = INT64_MIN, Key high = INT64_MAX) const {
        return read(detail::length(count_range(low, high) + 16), [&](auto... arrays) {
            return riffle_intervals_list(handle(), low, high, arrays...);
        });
    }

    // Those with start < to and end > from, by ascending start.
    std::vector<IntervalEntry> overlap(Key from, Key to) const {
        return read(detail::length(count_range(from, to) + 16), [&](auto... arrays) {
            return riffle_intervals_overlap(handle(), from, to, arrays...);
        });
    }

    // One with the least distance from `position`, and that distance.
    std::optional<std::pair<IntervalEntry, std::uint64_t>> nearest(Key position) const {
        IntervalEntry it{};
        std::uint64_t distance = 0;
        if (!detail::check(riffle_intervals_nearest(handle(), position, &it.handle, &distance))) {
            return std::nullopt;
        }
        detail::check(riffle_interval_find(it.handle, nullptr, &it.start, &it.end));
        it.value = detail::get<Value>(riffle_interval_value, it.handle);
        it.flags = detail::get<Flags>(riffle_interval_flags, it.handle);
        return std::pair(it, distance);
    }

    // Up to `limit` that start from `key` on, after the first `skip` of them.
    std::vector<IntervalEntry> page(Key key, size_type limit, Direction way = Direction::forwards,
                                    size_type skip = 0) const {
        return read(detail::length((std::min)(limit, size())),
                    [&](auto handles, Key *starts, Key *ends, Value *values, auto... room) {
                        return riffle_intervals_page(handle(), key, skip,
                                                     way == Direction::backwards, handles, starts,
                                                     ends, values, nullptr, room...);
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
