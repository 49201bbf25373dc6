// What the queries of summaries give. Include <riffle.hpp>, not this.

#ifndef RIFFLE_SUMMARIES_HPP
#define RIFFLE_SUMMARIES_HPP

#include "common.hpp"

#include <cstdint>

namespace riffle {

// RIFFLE_SUM_KEYS, RIFFLE_SUM_VALUES, RIFFLE_MAX_VALUE and RIFFLE_VALUE_BITS, or-ed together.
using Summaries = std::uint32_t;

// The number `high * 2^64 + low`.
struct Sum {
    std::uint64_t low = 0;
    std::int64_t high = 0;

    // Throws an Error with RIFFLE_ERR_OVERFLOW if it does not fit.
    std::int64_t to_int64() const {
        auto narrow = static_cast<std::int64_t>(low);
        detail::checked(high == (narrow < 0 ? -1 : 0) ? RIFFLE_OK : RIFFLE_ERR_OVERFLOW);
        return narrow;
    }
    bool operator==(const Sum &other) const noexcept {
        return low == other.low && high == other.high;
    }
    bool operator!=(const Sum &other) const noexcept { return !(*this == other); }
};

// An element that a search by value found.
struct Found {
    std::uint64_t index;
    Key key;
    Value value;
};

// The element with which a running sum passes its target, and the sum before it.
struct Passing {
    std::uint64_t index;
    Key key;
    std::uint64_t before;
};

} // namespace riffle

#endif
