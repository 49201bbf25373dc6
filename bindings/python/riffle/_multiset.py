"""Multisets."""

from collections.abc import Collection, Iterator, Reversible
from typing import Self, SupportsIndex

from ._buffers import Integers, address, to_pairs
from ._dict import Stored
from ._library import INT64_MAX, MULTISET, call, get, int64, library, lock, uint64


class Multiset(Stored, Collection[int], Reversible[int]):
    """Keys with counts. Lengths, ranks, indexes and iteration count every copy."""

    __slots__ = ()
    _KIND = MULTISET

    def __init__(self, keys: Integers = ()) -> None:
        self._insert_many(keys)

    @classmethod
    def from_counts(cls, keys: Integers, counts: Integers) -> Self:
        """A multiset with so many copies of each key. Repeated keys add up."""
        at, copies = to_pairs(keys, counts, "counts")
        return cls._adopt(
            get(library.riffle_multiset_from_counts, address(at), address(copies), len(at))
        )

    def __repr__(self) -> str:
        return self._describe(map(str, self), "[]")

    def __eq__(self, other: object) -> bool:
        return (
            self.serialize() == other.serialize() if isinstance(other, Multiset) else NotImplemented
        )

    def total(self) -> int:
        """The number of copies, even where that is too large for `len`."""
        return self._total()

    def count(self, key: SupportsIndex) -> int:
        """How many copies of `key` there are."""
        return self.count_range(key, key)

    def items(self) -> Iterator[tuple[int, int]]:
        """Each key once, ascending, with its count. The multiset may change meanwhile."""
        low = -INT64_MAX - 1
        while low <= INT64_MAX:
            with lock:
                if (key := self.successor(low)) is None:
                    return
                count = self.count(key)
            yield key, count
            low = key + 1

    def add(self, key: SupportsIndex, count: SupportsIndex = 1) -> None:
        """Adds `count` copies of `key`."""
        call(library.riffle_multiset_add, self._handle, int64(key), uint64(count))

    def update(self, keys: Integers) -> None:
        """Adds a copy of each of many keys at once."""
        self._insert_many(keys)

    def discard(self, key: SupportsIndex, count: SupportsIndex = 1) -> int:
        """Removes up to `count` copies of `key`, and returns how many went."""
        return get(library.riffle_multiset_remove, self._handle, int64(key), uint64(count))

    def remove(self, key: SupportsIndex) -> None:
        """Removes one copy of `key`, or raises KeyError."""
        if not self._discard(key):
            raise KeyError(key)

    def pop_first(self) -> int:
        """Removes a copy of the smallest key and returns it, or raises KeyError."""
        return self._pop(library.riffle_pop_first)[0]

    def pop_last(self) -> int:
        """Removes a copy of the largest key and returns it, or raises KeyError."""
        return self._pop(library.riffle_pop_last)[0]
