// Searching an outline whose reach is one less than the pattern's length.

#pragma once

#include "outline.hpp"

namespace lz77 {

// Gives `found` each position of `pattern` that is not wholly within a copy that the outline cuts,
// ascending, until it returns false. The first occurrence is one of those, since one within a copy
// repeats another in its source. The pattern is not empty.
void scan(const Outline &outline, std::string_view pattern,
          const std::function<bool(std::int64_t)> &found);

} // namespace lz77
