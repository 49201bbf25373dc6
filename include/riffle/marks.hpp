// Marks. Include <riffle.hpp>, not this.

#ifndef RIFFLE_MARKS_HPP
#define RIFFLE_MARKS_HPP

#include "dict.hpp"
#include "undo.hpp"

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
    // Set in a page, and read by `place`. It stays its owner's.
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

    void set_value(Value value) { detail::check(riffle_mark_set_value(handle(), value)); }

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

    // Puts the handle of each entry at its key, all or nothing. One in no dictionary comes back.
    void place(const std::vector<MarkEntry> &entries) {
        auto handles = detail::column<riffle_mark *>(entries, &MarkEntry::handle);
        auto keys = detail::column<Key>(entries, &MarkEntry::key);
        detail::check(riffle_marks_place(handle(), handles.data(), keys.data(), entries.size()));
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

    // `splice`, which returns what `revert` needs.
    [[nodiscard]] Undo edit(Key position, size_type removed, size_type inserted) {
        return Undo(detail::get<riffle_undo *>(riffle_edit, handle(), position, removed, inserted));
    }

    // Takes the last edit back, and returns the record that redoes it.
    Undo revert(const Undo &undo) {
        return Undo(detail::get<riffle_undo *>(riffle_revert, handle(), undo.handle()));
    }

    bool holds(const Mark &mark) const { return mark.owner() == handle(); }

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
};

} // namespace riffle

#endif
