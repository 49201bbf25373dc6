"""The views of a map. Pickles of them name this module and its classes."""

from collections.abc import ItemsView, Iterable, Iterator, KeysView, MappingView, Set, ValuesView
from typing import TYPE_CHECKING, Any, Generic, SupportsIndex, TypeVar, overload

if TYPE_CHECKING:
    from ._native import Map

T = TypeVar("T")


def _equal(own: int, other: object) -> bool:
    """A null of pandas compares as neither true nor false."""
    try:
        return bool(own == other)
    except TypeError:
        return False


class _Ordered(MappingView, Generic[T]):
    """Can be indexed and sliced, in the order of the keys."""

    __slots__ = ()
    _mapping: "Map"

    def _at(self, index: SupportsIndex) -> T:
        raise NotImplementedError

    def _value_of(self, key: object) -> int | None:
        """The items of an operand are looked for this way, and may be integers of any size."""
        try:
            return self._mapping.get(key)
        except OverflowError:
            return None

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self._at(at) for at in range(len(self))[index]]
        return self._at(index)


class _SetLike(Set[T]):
    """Goes through the smaller of two sets, as the views of `dict` do."""

    __slots__ = ()

    def _smaller_first(self, other: Iterable[Any]) -> tuple[Iterable[Any], Set[Any]]:
        return (self, other) if isinstance(other, Set) and len(other) > len(self) else (other, self)

    def __and__(self, other: Iterable[Any]) -> set[T]:
        if not isinstance(other, Iterable):
            return NotImplemented
        smaller, larger = self._smaller_first(other)
        return {item for item in smaller if item in larger}

    __rand__ = __and__

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        """Whether it has no item in common with `other`."""
        smaller, larger = self._smaller_first(other)
        return not any(item in larger for item in smaller)


class _Keys(_Ordered[int], _SetLike[int], KeysView[int]):  # type: ignore[misc]
    """The keys of a map, ascending."""

    __slots__ = ()

    def _at(self, index: SupportsIndex) -> int:
        return self._mapping.select(index)

    def __contains__(self, key: object) -> bool:
        return self._value_of(key) is not None

    def __iter__(self) -> Iterator[int]:
        return iter(self._mapping)

    def __reversed__(self) -> Iterator[int]:
        return reversed(self._mapping)


class _Values(_Ordered[int], ValuesView[int]):
    """The values of a map, in the order of their keys."""

    __slots__ = ()

    def _at(self, index: SupportsIndex) -> int:
        return self._mapping.peekitem(index)[1]

    def __contains__(self, value: object) -> bool:
        return any(_equal(own, value) for own in self)

    def __iter__(self) -> Iterator[int]:
        return self._mapping._entries(with_keys=False, reverse=False)

    def __reversed__(self) -> Iterator[int]:
        return self._mapping._entries(with_keys=False, reverse=True)


class _Items(_Ordered[tuple[int, int]], _SetLike[tuple[int, int]], ItemsView[int, int]):  # type: ignore[misc]
    """The keys of a map, ascending, each with its value."""

    __slots__ = ()

    def _at(self, index: SupportsIndex) -> tuple[int, int]:
        return self._mapping.peekitem(index)

    def __contains__(self, item: Any) -> bool:
        if not isinstance(item, tuple | list) or len(item) != 2:
            return False
        value = self._value_of(item[0])
        return value is not None and _equal(value, item[1])

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return self._mapping._entries(with_keys=True, reverse=False)

    def __reversed__(self) -> Iterator[tuple[int, int]]:
        return self._mapping._entries(with_keys=True, reverse=True)
