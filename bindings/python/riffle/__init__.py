"""Ordered dictionaries of 64-bit integers that split, shift and merge however they interleave.

Keys are integers within int64, and counts and values within uint64; any other integer raises
OverflowError, unless it is only looked for. Key ranges include both ends, which may be infinite.
An operation that raises has changed nothing, unless the exception came from a `combine`. An
interrupt leaves each object as it was before the call or as it is after it. Any thread may use any
object.
"""

from collections.abc import MutableMapping as _MutableMapping
from collections.abc import MutableSet as _MutableSet
from collections.abc import Sequence as _Sequence

from ._native import Interval, Intervals, Map, Mark, Marks, Multiset, Set, Undo
from ._native import __version__ as __version__
from ._options import Flags, Gravity, Summaries

__all__ = [
    "Flags",
    "Gravity",
    "Interval",
    "Intervals",
    "Map",
    "Mark",
    "Marks",
    "Multiset",
    "Set",
    "Summaries",
    "Undo",
]

_MutableSet.register(Set)
_Sequence.register(Multiset)
_MutableMapping.register(Map)
