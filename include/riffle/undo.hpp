// Edits, and their records. Include <riffle.hpp>, not this.

#ifndef RIFFLE_UNDO_HPP
#define RIFFLE_UNDO_HPP

#include "callbacks.hpp"

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace riffle {

// One of a batch. Its position is that in the old text.
struct Edit {
    Key position;
    std::uint64_t removed = 0;
    std::uint64_t inserted = 0;
};

// What `revert` needs to take back one change. It may outlive its dictionary, and any handle: one
// that is destroyed meanwhile does not come back.
class Undo {
public:
    // No record, until one is assigned.
    Undo() = default;
    // Takes over a record from the C API.
    explicit Undo(riffle_undo *owned) noexcept : handle_(owned) {}
    Undo(Undo &&) noexcept = default;

    Undo &operator=(Undo &&other) noexcept {
        // The old record goes while its drop hook still lives.
        handle_ = std::move(other.handle_);
        hook_ = std::move(other.hook_);
        return *this;
    }

    riffle_undo *handle() const noexcept { return handle_.get(); }

private:
    template <class, riffle_kind, class> friend class Dict;

    // Hears of the values that the record holds. Declared first, so that it outlives the record.
    std::shared_ptr<detail::Hook> hook_;
    std::unique_ptr<riffle_undo, detail::Free> handle_;
};

namespace detail {

// A batch, as the C API takes it.
struct Columns {
    explicit Columns(const std::vector<Edit> &edits)
        : positions(column<Key>(edits, &Edit::position)),
          removed(column<std::uint64_t>(edits, &Edit::removed)),
          inserted(column<std::uint64_t>(edits, &Edit::inserted)) {}

    std::vector<Key> positions;
    std::vector<std::uint64_t> removed, inserted;
};

} // namespace detail

} // namespace riffle

#endif
