"""What the kinds of dictionary share."""

from array import array
from collections.abc import Iterator
from ctypes import create_string_buffer
from itertools import chain, islice
from operator import index
from typing import Any, ClassVar, Self, SupportsIndex

from ._buffers import Integers, address, to_array, writable, zeros
from ._library import (
    Function,
    call,
    find_entry,
    find_key,
    get,
    get_bool,
    get_small,
    int64,
    library,
    lock,
    uint64,
)

_BLOCK = 512


class Dict:
    """Owns a handle. An element is a key, one copy of a key, or a mark."""

    __slots__ = ("__weakref__", "_handle")
    _KIND: ClassVar[int]
    _handle: int

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        return cls._adopt(get(library.riffle_new, cls._KIND))

    @classmethod
    def _adopt(cls, handle: int) -> Self:
        self = object.__new__(cls)
        self._handle = handle
        return self

    def __del__(self, free: Function = library.riffle_free) -> None:
        # A finalizer that brings the object back finds it without a handle, and gets an error.
        handle, self._handle = getattr(self, "_handle", 0), 0
        free(handle)

    def _same_kind(self, other: "Dict") -> int:
        if not isinstance(other, Dict) or other._KIND != self._KIND:
            raise TypeError(f"expected a {type(self).__name__}, not {type(other).__name__}")
        return other._handle

    def _total(self) -> int:
        return get(library.riffle_len, self._handle)

    def __len__(self) -> int:
        return self._total()

    def __bool__(self) -> bool:
        return self._total() > 0

    def _has(self, key: object) -> bool:
        if type(key) is not int and not isinstance(key, SupportsIndex):
            return False
        return get_bool(library.riffle_contains, self._handle, int64(key))

    def _check_unchanged(self, revision: int) -> None:
        if get(library.riffle_revision, self._handle) != revision:
            raise RuntimeError(f"{type(self).__name__} changed during iteration")

    def _blocks(
        self, reverse: bool = False, values: bool = False
    ) -> Iterator[tuple["array[int]", "array[int]"]]:
        """Keys and, if asked, values. A change is noticed before each block, and at the end."""
        with lock:
            revision, total = get(library.riffle_revision, self._handle), self._total()
        starts = range(0, total, _BLOCK)
        for start in reversed(starts) if reverse else starts:
            length = min(_BLOCK, total - start)
            keys, words = zeros(length), zeros(length if values else 0, "Q")
            with lock:
                self._check_unchanged(revision)
                get(
                    library.riffle_read,
                    self._handle,
                    start,
                    address(keys),
                    address(words) if values else None,
                    length,
                )
            yield (keys[::-1], words[::-1]) if reverse else (keys, words)
        self._check_unchanged(revision)

    def _keys(self, reverse: bool = False) -> Iterator[int]:
        return chain.from_iterable(keys for keys, _ in self._blocks(reverse))

    def _describe(self, items: Iterator[str], brackets: str) -> str:
        with lock:
            shown = ", ".join(islice(items, 20)) + (", ..." if self._total() > 20 else "")
        return f"{type(self).__name__}({brackets[0]}{shown}{brackets[1]})"

    def _pop(self, function: Function) -> tuple[int, int]:
        entry = find_entry(function, self._handle)
        if entry is None:
            raise KeyError(f"pop from an empty {type(self).__name__}")
        return entry

    def search(self, key: SupportsIndex) -> int | None:
        """The largest key that is at most `key`."""
        return find_key(library.riffle_search, self._handle, int64(key))

    def search_many(self, keys: Integers) -> tuple["array[int]", "array[int]"]:
        """`search` for each key: an array of the answers, and one with 1 where there is one."""
        wanted = to_array(keys)
        answers, found = zeros(len(wanted)), zeros(len(wanted), "B")
        call(
            library.riffle_search_many,
            self._handle,
            address(wanted),
            len(wanted),
            address(answers),
            address(found),
        )
        return answers, found

    def successor(self, key: SupportsIndex) -> int | None:
        """The smallest key that is at least `key`."""
        return find_key(library.riffle_successor, self._handle, int64(key))

    def first(self) -> int | None:
        """The smallest key."""
        return find_key(library.riffle_first, self._handle)

    def last(self) -> int | None:
        """The largest key."""
        return find_key(library.riffle_last, self._handle)

    def rank(self, key: SupportsIndex) -> int:
        """How many elements are at most `key`."""
        return get(library.riffle_rank, self._handle, int64(key))

    def select(self, position: SupportsIndex) -> int:
        """The key of the element at `position`, which counts as a list's index does."""
        with lock:
            at, total = index(position), self._total()
            key = (
                find_key(library.riffle_select, self._handle, at % total)
                if -total <= at < total
                else None
            )
        if key is None:
            raise IndexError(f"{type(self).__name__} index out of range")
        return key

    def count_range(self, low: SupportsIndex, high: SupportsIndex) -> int:
        """How many elements lie from `low` to `high`."""
        return get(library.riffle_count_range, self._handle, int64(low), int64(high))

    def to_array(self) -> "array[int]":
        """The key of each element, ascending. `numpy.asarray` takes it without a copy."""
        with lock:
            keys = zeros(self._total())
            del keys[get(library.riffle_read, self._handle, 0, address(keys), None, len(keys)) :]
        return keys

    def read_into(self, buffer: Any, start: SupportsIndex = 0) -> int:
        """Fills a buffer of int64 with keys from element `start` on, and returns how many."""
        out = writable(buffer)
        return get(library.riffle_read, self._handle, uint64(start), out, None, len(out))

    def split(self, key: SupportsIndex) -> Self:
        """Keeps the keys up to `key`, and returns those above."""
        with lock:
            return self._adopt(get(library.riffle_split, self._handle, int64(key)))

    def split_at(self, count: SupportsIndex) -> Self:
        """Keeps the first `count` elements, and returns the rest."""
        with lock:
            return self._adopt(get(library.riffle_split_at, self._handle, uint64(count)))

    def cut_range(self, low: SupportsIndex, high: SupportsIndex) -> Self:
        """Takes out the elements from `low` to `high`, and returns them."""
        with lock:
            return self._adopt(get(library.riffle_cut_range, self._handle, int64(low), int64(high)))

    def merge(self, *others: Self) -> None:
        """Moves everything from the others, which are left empty, into this one."""
        if len(others) == 1:
            call(library.riffle_merge, self._handle, self._same_kind(others[0]))
        else:
            handles = array("Q", map(self._same_kind, others))
            call(library.riffle_merge_many, self._handle, address(handles), len(handles))

    def shift(self, delta: SupportsIndex) -> None:
        """Adds `delta` to every key, in O(1)."""
        call(library.riffle_shift, self._handle, int64(delta))

    def shift_range(self, low: SupportsIndex, high: SupportsIndex, delta: SupportsIndex) -> None:
        """Adds `delta` to the keys from `low` to `high`. They may pass or land on others."""
        call(library.riffle_shift_range, self._handle, int64(low), int64(high), int64(delta))

    def splice(
        self, position: SupportsIndex, removed: SupportsIndex, inserted: SupportsIndex
    ) -> None:
        """A text edit: removed keys go, marks move to the ends, and later keys shift."""
        call(
            library.riffle_splice, self._handle, int64(position), uint64(removed), uint64(inserted)
        )

    def remove_range(self, low: SupportsIndex, high: SupportsIndex) -> int:
        """Removes the elements from `low` to `high`, and returns how many went."""
        return get(library.riffle_remove_range, self._handle, int64(low), int64(high))

    def clear(self) -> None:
        """Removes everything."""
        call(library.riffle_clear, self._handle)

    def memory_usage(self) -> int:
        """The bytes that the library has allocated for it."""
        return get(library.riffle_memory_usage, self._handle)

    def validate(self) -> None:
        """Checks every invariant of the tree, and raises ValueError if one is broken."""
        call(library.riffle_validate, self._handle)


class Stored(Dict):
    """The kinds of plain data, which can be copied and pickled."""

    __slots__ = ()

    def __iter__(self) -> Iterator[int]:
        return self._keys()

    def __reversed__(self) -> Iterator[int]:
        return self._keys(reverse=True)

    def __contains__(self, key: object) -> bool:
        return self._has(key)

    def _insert_many(self, keys: Integers) -> None:
        copy = keys.to_array() if isinstance(keys, Stored) else to_array(keys)
        call(library.riffle_insert_many, self._handle, address(copy), len(copy))

    def _discard(self, key: SupportsIndex) -> bool:
        return call(library.riffle_remove, self._handle, int64(key))

    def copy(self) -> Self:
        """An independent copy."""
        return self._adopt(get(library.riffle_clone, self._handle))

    __copy__ = copy

    def serialize(self) -> bytes:
        """The library's own format, which C reads too."""
        with lock:
            out = create_string_buffer(get(library.riffle_serialized_size, self._handle))
            get(library.riffle_serialize, self._handle, out, len(out))
        return out.raw

    @classmethod
    def deserialize(cls, data: bytes | bytearray | memoryview) -> Self:
        """Loads what `serialize` wrote. Damaged data raises ValueError."""
        copy = bytes(memoryview(data))
        loaded = cls._adopt(get(library.riffle_deserialize, copy, len(copy)))
        if get_small(library.riffle_kind_of, loaded._handle) != cls._KIND:
            raise TypeError(f"the data holds another kind than {cls.__name__}")
        return loaded

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).deserialize, (self.serialize(),), getattr(self, "__dict__", None)
