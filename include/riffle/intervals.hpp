// Intervals. Include <riffle.hpp>, not this.

#ifndef RIFFLE_INTERVALS_HPP
#define RIFFLE_INTERVALS_HPP

#include "dict.hpp"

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
    // Set in what a dictionary gives, and read by `place`. It stays its owner's.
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
            detail::checked(riffle_interval_find(handle(), nullptr, &ends.first, &ends.second));
        return is_there ? std::optional(ends) : std::nullopt;
    }
    Value value() const { return detail::get<Value>(riffle_interval_value, handle()); }
    Flags flags() const { return detail::get<Flags>(riffle_interval_flags, handle()); }
    riffle_interval *handle() const noexcept { return handle_.get(); }

    void set_value(Value value) { detail::checked(riffle_interval_set_value(handle(), value)); }

    void set_flags(Flags bits) { detail::checked(riffle_interval_set_flags(handle(), bits)); }

    // False if the interval is in no dictionary.
    bool move_to(Key start, Key end) {
        return detail::checked(riffle_interval_move(handle(), start, end));
    }

    // The handle of the dictionary that holds the interval, or null.
    riffle_dict *owner() const {
        riffle_dict *dict = nullptr;
        detail::checked(riffle_interval_find(handle(), &dict, nullptr, nullptr));
        return dict;
    }

private:
    std::unique_ptr<riffle_interval, detail::Free> handle_;
};

// An interval's key is its start.
class Intervals : public Dict<Intervals, RIFFLE_INTERVALS> {
public:
    using Range = std::pair<Key, Key>;

    using Dict::Dict;

    [[nodiscard]] Interval add(Key start, Key end, Value value = 0, Flags flags = 0) {
        return Interval(
            detail::get<riffle_interval *>(riffle_interval_add, raw(), start, end, value, flags));
    }

    // Adds all or none. Destroying the result frees them all.
    [[nodiscard]] std::vector<Interval> add_many(const std::vector<IntervalEntry> &entries) {
        auto starts = detail::column<Key>(entries, &IntervalEntry::start);
        auto ends = detail::column<Key>(entries, &IntervalEntry::end);
        auto values = detail::column<Value>(entries, &IntervalEntry::value);
        auto flags = detail::column<Flags>(entries, &IntervalEntry::flags);
        return detail::own<Interval, riffle_interval>(entries.size(), [&](riffle_interval **out) {
            return riffle_intervals_add_many(raw(), starts.data(), ends.data(), values.data(),
                                             flags.data(), entries.size(), out);
        });
    }

    // Gives the handle of each entry its start and its end, all or nothing. One in no dictionary
    // comes back.
    void place(const std::vector<IntervalEntry> &entries) {
        auto handles = detail::column<riffle_interval *>(entries, &IntervalEntry::handle);
        auto starts = detail::column<Key>(entries, &IntervalEntry::start);
        auto ends = detail::column<Key>(entries, &IntervalEntry::end);
        detail::checked(riffle_intervals_place(raw(), handles.data(), starts.data(), ends.data(),
                                               entries.size()));
    }

    bool holds(const Interval &interval) const { return interval.owner() == raw(); }

    // Those with start <= high and end >= low, by ascending start.
    std::vector<IntervalEntry> list(Key low = INT64_MIN, Key high = INT64_MAX) const {
        return read(detail::length(count_range(low, high) + 16), [&](auto... arrays) {
            return riffle_intervals_list(raw(), low, high, arrays...);
        });
    }

    // Those with start < to and end > from, by ascending start.
    std::vector<IntervalEntry> overlap(Key from, Key to) const {
        return read(detail::length(count_range(from, to) + 16), [&](auto... arrays) {
            return riffle_intervals_overlap(raw(), from, to, arrays...);
        });
    }

    // Of those, the ones whose value has a bit of `mask`.
    std::vector<IntervalEntry> overlap_bits(Key from, Key to, Value mask) const {
        return read(64, [&](auto... arrays) {
            return riffle_intervals_overlap_bits(raw(), from, to, mask, arrays...);
        });
    }

    // How many `overlap` would list, for one range or for each of many.
    size_type count_overlap(Key from, Key to) const {
        return get<size_type>(riffle_intervals_count_overlaps, &from, &to, std::size_t{1});
    }
    std::vector<size_type> count_overlap_many(const std::vector<Range> &ranges) const {
        auto from = detail::column<Key>(ranges, &Range::first);
        auto to = detail::column<Key>(ranges, &Range::second);
        std::vector<size_type> counts(ranges.size());
        detail::checked(riffle_intervals_count_overlaps(raw(), from.data(), to.data(),
                                                        ranges.size(), counts.data()));
        return counts;
    }

    // The longest stretches of [from, to) that intervals cover, and the gaps between those.
    std::vector<Range> covered(Key from, Key to) const { return stretches(from, to, false); }
    std::vector<Range> gaps(Key from, Key to) const { return stretches(from, to, true); }

    // The interval at an index, such as one that a search by value gave.
    std::optional<IntervalEntry> entry_at(size_type index) const {
        return one(riffle_intervals_select, index);
    }

    // As `pop_first` and `pop_last`, with the end and the handle.
    std::optional<IntervalEntry> pop_first_entry() { return one(riffle_intervals_pop, false); }
    std::optional<IntervalEntry> pop_last_entry() { return one(riffle_intervals_pop, true); }

    // One with the least distance from `position`, and that distance.
    std::optional<std::pair<IntervalEntry, std::uint64_t>> nearest(Key position) const {
        IntervalEntry it{};
        std::uint64_t distance = 0;
        if (!detail::checked(riffle_intervals_nearest(raw(), position, &it.handle, &distance))) {
            return std::nullopt;
        }
        detail::checked(riffle_interval_find(it.handle, nullptr, &it.start, &it.end));
        return std::pair(completed(it), distance);
    }

    // Up to `limit` that start from `key` on, after the first `skip` of them.
    std::vector<IntervalEntry> page(Key key, size_type limit, Direction way = Direction::forwards,
                                    size_type skip = 0) const {
        return read(detail::length((std::min)(limit, size())),
                    [&](auto handles, Key *starts, Key *ends, Value *values, auto... room) {
                        return riffle_intervals_page(raw(), key, skip, way == Direction::backwards,
                                                     handles, starts, ends, values, nullptr,
                                                     room...);
                    });
    }

    // `splice`, which returns the handles of those that evaporated. They stay their owners'.
    std::vector<riffle_interval *> splice_reporting(Key position, size_type removed,
                                                    size_type inserted) {
        std::vector<riffle_interval *> gone;
        detail::until_it_fits(gone, [&](std::size_t *len) {
            return riffle_intervals_splice(raw(), position, removed, inserted, gone.data(),
                                           gone.size(), len);
        });
        return gone;
    }

    // The same for `splice_many`. `undo` is null, or receives the record.
    std::vector<riffle_interval *> splice_many_reporting(const std::vector<Edit> &edits,
                                                         Undo *undo = nullptr) {
        detail::Columns all(edits);
        std::vector<riffle_interval *> gone;
        riffle_undo *made = nullptr;
        detail::until_it_fits(gone, [&](std::size_t *len) {
            return riffle_intervals_splice_many(
                raw(), all.positions.data(), all.removed.data(), all.inserted.data(), edits.size(),
                undo ? &made : nullptr, gone.data(), gone.size(), len);
        });
        if (undo) {
            *undo = Undo(made);
        }
        return gone;
    }

    // The nearest position after or before `key` where an interval starts or ends.
    std::optional<Key> next_boundary(Key key) const {
        return detail::find<Key>(riffle_intervals_next_boundary, raw(), key);
    }
    std::optional<Key> previous_boundary(Key key) const {
        return detail::find<Key>(riffle_intervals_previous_boundary, raw(), key);
    }

private:
    static IntervalEntry completed(IntervalEntry it) {
        it.value = detail::get<Value>(riffle_interval_value, it.handle);
        it.flags = detail::get<Flags>(riffle_interval_flags, it.handle);
        return it;
    }

    template <class Function, class Which>
    std::optional<IntervalEntry> one(Function function, Which which) const {
        IntervalEntry it{};
        bool is_found = detail::checked(function(raw(), which, &it.handle, &it.start, &it.end));
        return is_found ? std::optional(completed(it)) : std::nullopt;
    }

    std::vector<Range> stretches(Key from, Key to, bool are_gaps) const {
        std::vector<Key> starts(64), ends;
        detail::until_it_fits(starts, [&](std::size_t *len) {
            ends.resize(starts.size());
            return riffle_intervals_cover(raw(), from, to, are_gaps, starts.data(), ends.data(),
                                          starts.size(), len);
        });
        std::vector<Range> all(starts.size());
        std::transform(starts.begin(), starts.end(), ends.begin(), all.begin(),
                       [](Key start, Key stop) { return Range(start, stop); });
        return all;
    }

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
        detail::checked(status);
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
