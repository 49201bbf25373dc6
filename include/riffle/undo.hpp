// The record of an edit. Include <riffle.hpp>, not this.

#ifndef RIFFLE_UNDO_HPP
#define RIFFLE_UNDO_HPP

#include "common.hpp"

#include <memory>

namespace riffle {

// What `revert` needs to take back one `edit` of marks or intervals. It may outlive them, and any
// handle: one that is destroyed meanwhile does not come back.
class Undo {
public:
    // No record, until one is assigned.
    Undo() = default;
    // Takes over a record from the C API.
    explicit Undo(riffle_undo *owned) noexcept : handle_(owned) {}

    riffle_undo *handle() const noexcept { return handle_.get(); }

private:
    std::unique_ptr<riffle_undo, detail::Free> handle_;
};

} // namespace riffle

#endif
