"""Ordered dictionaries of 64-bit integers that split, shift and merge however they interleave.

Keys are integers within int64, and counts and values within uint64; any other integer raises
OverflowError. Key ranges include both ends. An operation that raises has changed nothing, unless
the exception came from the caller's own function. Any thread may use any object.
"""

from ._library import library as _library
from ._map import Map
from ._marks import Gravity, Mark, Marks
from ._multiset import Multiset
from ._set import Set

__all__ = ["Gravity", "Map", "Mark", "Marks", "Multiset", "Set"]
__version__: str = _library.riffle_version_string().decode()

# Pickles name these, and must not depend on the private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
