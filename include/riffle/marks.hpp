// Marks. Include <riffle.hpp>, not this.

#ifndef RIFFLE_MARKS_HPP
#define RIFFLE_MARKS_HPP

#include "dict.hpp"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

namespace riffle {

enum class Gravity : riffle_gravity { left = RIFFLE_GRAVITY_LEFT, right = RIFFLE_GRAVITY_RIGHT };

struct MarkEntry {
    Key key;
    Value value = 0;
    Gravity gravity = Gravity::left;
    // Set in what a dictionary gives, and read by `place`. It stays its owner's.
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

    void set_value(Value value) { detail::checked(riffle_mark_set_value(handle(), value)); }

    void set_gravity(Gravity side) {
        detail::checked(riffle_mark_set_gravity(handle(), static_cast<riffle_gravity>(side)));
    }

    // False if the mark is in no dictionary.
    bool move_to(Key key) { return detail::checked(riffle_mark_move(handle(), key)); }

    // The handle of the dictionary that holds the mark, or null.
    riffle_dict *owner() const {
        riffle_dict *dict = nullptr;
        detail::checked(riffle_mark_find(handle(), &dict, nullptr));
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
        return Mark(detail::get<riffle_mark *>(riffle_mark_add, raw(), key, value, side));
    }

    // Adds all or none. Destroying the result frees them all.
    [[nodiscard]] std::vector<Mark> add_many(const std::vector<MarkEntry> &entries) {
        auto keys = detail::column<Key>(entries, &MarkEntry::key);
        auto values = detail::column<Value>(entries, &MarkEntry::value);
        auto sides = detail::column<riffle_gravity>(entries, &MarkEntry::gravity);
        return detail::own<Mark, riffle_mark>(entries.size(), [&](riffle_mark **out) {
            return riffle_marks_add_many(raw(), keys.data(), values.data(), sides.data(),
                                         entries.size(), out);
        });
    }

    // Puts the handle of each entry at its key, all or nothing. One in no dictionary comes back.
    void place(const std::vector<MarkEntry> &entries) {
        auto handles = detail::column<riffle_mark *>(entries, &MarkEntry::handle);
        auto keys = detail::column<Key>(entries, &MarkEntry::key);
        detail::checked(riffle_marks_place(raw(), handles.data(), keys.data(), entries.size()));
    }

    // Up to `limit` marks from `key` on, after the first `skip` of them.
    std::vector<MarkEntry> page(Key key, size_type limit, Direction way = Direction::forwards,
                                size_type skip = 0) const {
        std::vector<Key> at(detail::length((std::min)(limit, size())));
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

    bool holds(const Mark &mark) const { return mark.owner() == raw(); }

    // The key and value of each mark in [low, high].
    std::vector<Entry> list(Key low = INT64_MIN, Key high = INT64_MAX) const {
        std::vector<Key> at(detail::length(count_range(low, high)));
        std::vector<Value> values(at.size());
        std::vector<Entry> entries(get<std::size_t>(riffle_marks_list, low, high, nullptr,
                                                    at.data(), values.data(), at.size()));
        std::transform(at.begin(), at.end(), values.begin(), entries.begin(),
                       [](Key key, Value value) { return Entry(key, value); });
        return entries;
    }

    // The marks in [low, high] whose value has a bit of `mask`.
    std::vector<MarkEntry> list_bits(Key low, Key high, Value mask) const {
        std::vector<riffle_mark *> handles(64);
        std::vector<Key> at;
        detail::until_it_fits(handles, [&](std::size_t *len) {
            at.resize(handles.size());
            return riffle_marks_list_bits(raw(), low, high, mask, handles.data(), at.data(),
                                          nullptr, at.size(), len);
        });
        std::vector<MarkEntry> entries(handles.size());
        std::transform(handles.begin(), handles.end(), at.begin(), entries.begin(), describe);
        return entries;
    }

    // The mark at an index, such as one that a search by value gave.
    std::optional<MarkEntry> entry_at(size_type index) const {
        return one(riffle_marks_select, index);
    }

    // As `pop_first` and `pop_last`, with the handle.
    std::optional<MarkEntry> pop_first_entry() { return one(riffle_marks_pop, false); }
    std::optional<MarkEntry> pop_last_entry() { return one(riffle_marks_pop, true); }

private:
    static MarkEntry describe(riffle_mark *mark, Key key) {
        return {key, detail::get<Value>(riffle_mark_value, mark),
                Gravity{detail::get<riffle_gravity>(riffle_mark_gravity, mark)}, mark};
    }

    template <class Function, class Which>
    std::optional<MarkEntry> one(Function function, Which which) const {
        riffle_mark *mark = nullptr;
        Key key = 0;
        bool is_found = detail::checked(function(raw(), which, &mark, &key));
        return is_found ? std::optional(describe(mark, key)) : std::nullopt;
    }
};

} // namespace riffle

#endif
