// Riffle for C++17: owning classes over the C API of <riffle.h>, which gives each function's cost
// and the rules for threads. MIT licence.
//
// Errors are exceptions: std::bad_alloc for memory, std::out_of_range from `at` and past the end,
// and otherwise riffle::Error. Each leaves every dictionary as it was. Where exceptions are turned
// off, an error prints its message and aborts.

#ifndef RIFFLE_HPP
#define RIFFLE_HPP

#include "riffle/intervals.hpp"
#include "riffle/map.hpp"
#include "riffle/map_of.hpp"
#include "riffle/marks.hpp"
#include "riffle/sets.hpp"

#endif
