// Riffle for C++17: owning classes over the C API of <riffle.h>, which gives each function's cost
// and the rules for threads. MIT licence.
//
// Errors are exceptions: std::bad_alloc for memory, and otherwise riffle::Error. Either leaves
// every dictionary as it was. A dictionary that was moved from can only be assigned or destroyed.

#ifndef RIFFLE_HPP
#define RIFFLE_HPP

#include "riffle/intervals.hpp"
#include "riffle/marks.hpp"
#include "riffle/stored.hpp"

#endif
