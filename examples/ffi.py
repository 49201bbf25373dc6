"""Riffle through plain ctypes, without its package. usage: python ffi.py libriffle.so"""

import sys
from ctypes import CDLL, byref, c_int64, c_size_t, c_void_p

riffle, keys, found = CDLL(sys.argv[1]), c_void_p(), c_int64()
status = riffle.riffle_from_keys(0, (c_int64 * 3)(1, 5, 9), c_size_t(3), byref(keys))  # a set
status = status or riffle.riffle_shift(keys, c_int64(-3))
status = status or riffle.riffle_search(keys, c_int64(4), byref(found))
print(f"status {status}" if status else found.value)
riffle.riffle_free(keys)
