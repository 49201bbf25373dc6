"""What those who know `set`, `dict` and sortedcontainers take for granted."""

import collections.abc as abc
import copy
import inspect
import operator
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import riffle
from riffle import Flags, Gravity, Intervals, Map, Marks, Multiset, Set

LOW, HIGH = -(2**63), 2**63 - 1


@pytest.mark.parametrize("key", [0, 1, -1, -2, 2**61 - 1, -(2**61), 2**62, LOW, HIGH])
@pytest.mark.parametrize("kind", [float, complex, Fraction, Decimal, np.float32, np.int64, bool])
def test_an_equal_number_of_any_type_is_found(kind, key):
    item, s, m = kind(key), Set([key]), Map({key: 7})
    assert (item in s, m.get(item)) == (item in {key}, {key: 7}.get(item))
    assert (s == {item}, s >= {item}, s - {item}) == (
        {key} == {item},
        {key} >= {item},
        {key} - {item},
    )
    assert Multiset([key, key]).count(item) == 2 * (item in {key})


@pytest.mark.parametrize("item", [None, "1", b"1", (1,), 1.5, 1e300, float("nan"), Decimal("NaN")])
def test_anything_else_is_absent_and_cannot_be_added(item):
    s, m = Set([1]), Map({1: 1})
    assert item not in s and m.pop(item, 5) == 5 and s.discard(item) is None
    assert (item, 1) not in m.items() and item not in m.items() and m != {item: 1}
    for remove in s.remove, m.__delitem__, Multiset([1]).remove:
        with pytest.raises(KeyError) as caught:
            remove(item)
        assert caught.value.args[0] is item
    for add in (
        s.add,
        lambda it: s.update([2, it]),
        lambda it: s | {it},
        lambda it: m.update({it: 1}),
    ):
        with pytest.raises(TypeError):
            add(item)
    assert list(s) == [1] and m == {1: 1}


def test_a_set_on_the_right_gives_a_builtin_set_only_where_it_must():
    assert type({1, 2} - Set([1])) is Set and iter([1, "a"]) ^ Set([1, 2]) == {"a", 2}
    assert type({1, "a"} - Set([1])) is set


def test_an_operator_leaves_what_is_not_iterable_to_the_other_side():
    class Other:
        def __ror__(self, _):
            return "mine"

    assert Set() | Other() == Map() | Other() == "mine" and Set([1]) != [1]
    with pytest.raises(TypeError):
        operator.le(Set(), [1])


def test_an_object_may_be_its_own_operand():
    s, bag, m = Set([1, 2]), Multiset([1, 1]), Map({1: 2})
    assert s & s == s | s == s <= s and not s - s and not s ^ s and not s.isdisjoint(s)
    s &= s
    s |= s
    bag.update(bag)
    m.update(m)
    assert (list(s), list(bag), m) == ([1, 2], [1] * 4, {1: 2})
    s -= s
    assert not s


@pytest.mark.parametrize("order", [iter, reversed])
def test_a_loop_may_give_present_keys_new_values_and_sees_them(order):
    m, step = Map.from_arrays(range(2000), [1] * 2000), 1 if order is iter else -1
    for key, value in order(m.items()):
        if key + step in m:
            m[key + step] = value + 1
        m.update({key: value})
        m.setdefault(key, 0)
    assert list(order(m.values())) == list(range(1, 2001))


@pytest.mark.parametrize(
    ("change", "is_change"),
    [
        (lambda s: s.add(1), False),
        (lambda s: s.discard(99), False),
        (lambda s: s.update([1, 2]), False),
        (lambda s: s.split(99), False),
        (lambda s: s.shift(1), True),
        (lambda s: s.symmetric_difference_update([3, 4]), True),
        (lambda s: (s.remove(3), s.add(4)), True),
        (lambda s: Set([7]).merge(s), True),
    ],
)
def test_an_iteration_ends_at_once_if_keys_change_and_only_then(change, is_change):
    s = Set([1, 2, 3])
    steps = iter(s)
    next(steps)
    change(s)
    if is_change:
        with pytest.raises(RuntimeError, match="changed during iteration"):
            next(steps)
    else:
        assert list(steps) == [2, 3]


def test_a_range_may_be_open_or_empty_at_the_ends_of_int64():
    s = Set([LOW, 0, HIGH])
    assert list(s.irange()) == list(s) and list(s.irange(maximum=0, reverse=True)) == [0, LOW]
    assert list(s.irange(LOW, HIGH, (False, False))) == [0] and not list(s.irange(1, -1))
    assert not [*s.irange(HIGH, inclusive=(False, True)), *s.irange(None, LOW, (True, False))]


class Plain(Set):
    def __init__(self, keys, name):
        super().__init__(keys)
        self.name = name


class Slotted(Multiset):
    __slots__ = ("name",)


class Custom(Map):
    def __getstate__(self):
        return [self.name]

    def __setstate__(self, state):
        self.name = state[0]


@pytest.mark.parametrize(
    "how",
    [copy.copy, copy.deepcopy, operator.methodcaller("copy")]
    + [lambda it, n=n: pickle.loads(pickle.dumps(it, n)) for n in (0, 2, 5)],
)
def test_a_subclass_keeps_its_class_and_state(how):
    for value in Plain([1], None), Slotted([1, 1]), Custom({1: 2}):
        value.name = ["kept"]
        again = how(value)
        assert (type(again), again, again.name) == (type(value), value, ["kept"])
        assert type(value.split(9)) is type(value) and repr(value).startswith(type(value).__name__)


def test_sizes_count_what_the_library_holds():
    marks = Marks()
    marks.add_many(range(10_000))
    for large in Set(range(0, 10**10, 10**6)), Map.from_arrays(range(10**4), range(10**4)), marks:
        assert 40_000 < large.memory_usage() < sys.getsizeof(large) < large.memory_usage() + 500


def test_a_masked_array_is_refused_wherever_an_array_goes():
    masked, s = np.ma.masked_equal([10, -999, 30], -999), Set([10])
    calls = [Set, Multiset, s.update, s.search_many, s.intersection, s.isdisjoint, s.read_into]
    calls += [lambda it: Map.from_arrays(range(3), it), Marks().add_many, s.issuperset]
    for call in calls:
        with pytest.raises(ValueError, match="masked"):
            call(masked)
    assert list(s) == [10] and list(Set(masked.compressed())) == [10, 30]


def test_costs_follow_the_number_of_distinct_keys():
    heavy = Multiset.from_counts([5, 7], [2**61, 2**61])
    assert Multiset(heavy) == heavy and Set(heavy) == {5, 7} and Set([5, 7]).issuperset(heavy)
    assert Set([5, 6]).intersection(heavy) == {5} and not Set([5]).issuperset(heavy)
    assert (heavy[2**61 - 1 : 2**61 + 1], heavy[:: 2**61], heavy.index(7)) == (
        [5, 7],
        [5, 7],
        2**61,
    )
    del heavy[1:-1]
    assert list(heavy) == [5, 7]


class Evens(abc.Set):
    """Far too many to read."""

    def __len__(self):
        return 2**60

    def __contains__(self, item):
        return isinstance(item, int) and item % 2 == 0

    def __iter__(self):
        raise AssertionError("it was read")


def vast():
    """The 2^50 keys from 0 on, which only the library can hold."""
    s = Set(range(1024))
    while len(s) < 2**50:
        upper = s.copy()
        upper.shift(len(s))
        s.merge(upper)
    return s


@pytest.mark.parametrize("make", [Evens, vast, lambda: range(0, 2**80, 2)])
def test_costs_follow_the_smaller_operand(make):
    large, small = make(), Set([-3, 2])
    assert small & large == {2} and small - large == {-3} and not small.isdisjoint(large)
    assert not small.issubset(large) and not small.issuperset(large) and small != large
    if isinstance(large, Set):
        assert large & small == {2} == large & {2, "a"} and {2, "a"} - large == {"a"}
    if isinstance(large, abc.Set):
        assert Map({2: 0}).keys() & large == {2} and not Map({2: 0}).keys().isdisjoint(large)


def test_bad_intervals_and_moves_change_nothing():
    intervals, marks = Intervals(), Marks()
    last, gone = intervals.add(1, HIGH, 2, Flags.GROW_END), marks.add(1)
    marks.remove(mark=gone)
    for error, call in [
        (ValueError, lambda: intervals.add(2, 1)),
        (ValueError, lambda: intervals.add(1, 2, flags=8)),
        (ValueError, lambda: intervals.add_many([1, 3], [2, 2])),
        (ValueError, lambda: intervals.add_many([1, 3], [4])),
        (ValueError, lambda: intervals.overlapping(2, 1)),
        (ValueError, lambda: last.move_to(2, 1)),
        (ValueError, lambda: gone.move_to(2)),
        (ValueError, lambda: marks.add_many([1, 2], gravities=[1, 2])),
        (OverflowError, lambda: intervals.shift(1)),
        (OverflowError, lambda: intervals.splice(5, 0, 1)),
        (TypeError, lambda: intervals.merge(marks)),
        (TypeError, lambda: copy.copy(last)),
        (TypeError, riffle.Interval),
        (KeyError, lambda: marks.remove(last)),
    ]:
        with pytest.raises(error):
            call()
    assert repr(intervals) == f"Intervals(<1 to {HIGH}>)" and repr(marks) == "Marks(<>)"
    assert (last.start, last.end, last.value, last.flags) == (1, HIGH, 2, Flags.GROW_END)


def test_options_and_views_can_be_pickled():
    m = Map({1: 2})
    both = Gravity.RIGHT, Flags.GROW_END | Flags.EVAPORATE
    assert pickle.loads(pickle.dumps(both)) == both and b"_options" not in pickle.dumps(both)
    assert list(pickle.loads(pickle.dumps(m.items()))) == [(1, 2)]


def test_help_describes_every_class_and_method():
    for kind in (getattr(riffle, name) for name in riffle.__all__):
        assert kind.__doc__ and kind.__module__ == "riffle"
        names = [] if issubclass(kind, int) else [name for name in dir(kind) if name[0] != "_"]
        for member in (getattr(kind, name) for name in names):
            assert member.__doc__ and (not callable(member) or inspect.signature(member)), member


def test_the_stubs_match_the_module(tmp_path):
    command = [sys.executable, "-m", "mypy.stubtest", "riffle"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
