import collections.abc as abc
import copy
import gc
import operator
import random
from collections import Counter

import pytest
import riffle
from riffle import Gravity, Map, Marks, Multiset, Set

LOW, HIGH = -(2**63), 2**63 - 1


def test_the_five_operations():
    s = Set([1, 5, 9])
    high = s.split(5)
    high.shift(-7)
    s.merge(high)
    s.add(3)
    assert (list(s), len(high), s.search(4), s.search(0)) == ([1, 2, 3, 5], 0, 3, None)
    assert repr(s) == "Set([1, 2, 3, 5])" and repr(Set(range(99))).endswith("19, ...])")


def test_the_classes_follow_collections_abc():
    assert isinstance(Set(), abc.MutableSet) and isinstance(Map(), abc.MutableMapping)
    for empty in Set(), Multiset(), Map(), Marks():
        assert isinstance(empty, abc.Collection) and isinstance(empty, abc.Reversible)
        assert not empty and empty.first() is None and "a" not in empty
        with pytest.raises(KeyError):
            empty.pop_first()
    assert not any(isinstance(value, abc.Hashable) for value in (Set(), Multiset(), Map()))


def test_the_package_has_the_version_of_its_library():
    from importlib.metadata import version

    assert version("libriffle") == riffle.__version__


@pytest.mark.parametrize("name", "or_ and_ sub xor ior iand isub ixor eq ne le lt ge gt".split())
def test_set_operators_agree_with_builtin_sets(name):
    rng, apply = random.Random(name), getattr(operator, name)
    for _ in range(50):
        a, b = ({rng.randrange(6) for _ in range(rng.randrange(8))} for _ in "ab")
        expected = apply(set(a), b)
        assert apply(Set(a), Set(b)) == expected
        assert apply(Set(a), b) == expected
        assert apply(set(a), Set(b)) == expected


def test_order_statistics_and_ranges():
    s = Set(range(0, 10_000, 5))
    assert (s.rank(12), s.select(2), s.select(-1), s.successor(11)) == (3, 10, 9995, 15)
    assert list(reversed(s)) == list(range(9995, -1, -5))
    assert s.remove_range(10, 9900) == 1979 and list(s.cut_range(9905, 9985))[:2] == [9905, 9910]
    s.shift_range(0, 5, 9990)
    s.splice(9991, 2, 0)
    assert (list(s), s.count_range(0, 9990), s.pop_last(), s.pop()) == ([9990, 9993], 1, 9993, 9990)
    s.merge(Set([1]), Set([2, 3]))
    assert list(s.split_at(1)) == [2, 3] and s.memory_usage() > 0 and s.validate() is None
    with pytest.raises(IndexError):
        s.select(1)
    with pytest.raises(KeyError):
        s.remove(7)
    with pytest.raises(ValueError):
        s.remove_range(2, 1)


@pytest.mark.parametrize("number", [HIGH + 1, LOW - 1, 2**64 + 1, 10**5000], ids="abcd")
def test_an_integer_outside_int64_is_never_truncated(number):
    s, m = Set([1, LOW, HIGH]), Map({1: 1})
    calls = [s.add, s.search, s.successor, s.rank, s.split, s.shift]
    calls += [Multiset().add, Marks().add, lambda n: m.update({2: 2, n: 1})]
    calls += [lambda n: Set([n]), lambda n: s.update([5, n]), lambda n: s.search_many([n])]
    calls += [lambda n: s.shift_range(0, n, 1), lambda n: s.splice(n, 0, 0)]
    for call in calls:
        with pytest.raises(OverflowError):
            call(number)
    assert number not in s and s.discard(number) is m.get(number) is m.pop(number, None) is None
    for call in m.__getitem__, m.__delitem__, s.remove:
        with pytest.raises(KeyError):
            call(number)
    assert list(s) == [LOW, 1, HIGH] and m == {1: 1}


def test_other_errors_change_nothing():
    s, m = Set([1, HIGH]), Map()
    for error, call in [
        (OverflowError, lambda: s.shift(1)),
        (OverflowError, lambda: s.splice(0, -1, 0)),
        (OverflowError, lambda: m.__setitem__(1, -1)),
        (OverflowError, lambda: m.__setitem__(1, 2**64)),
        (TypeError, lambda: s.add(1.0)),
        (TypeError, lambda: s.merge(m)),
        (TypeError, lambda: s.merge({1})),
        (ValueError, lambda: s.merge(s)),
    ]:
        with pytest.raises(error):
            call()
    assert list(s) == [1, HIGH] and not m


@pytest.mark.parametrize("size", [3, 5000])
def test_a_change_during_iteration_is_an_error(size):
    s = Set(range(size))
    with pytest.raises(RuntimeError, match="changed during iteration"):
        for key in s:
            s.discard(key)


def test_a_multiset_counts_as_a_counter_does():
    rng, bag, model = random.Random(1), Multiset(), Counter()
    for _ in range(2000):
        key, count = rng.randrange(50), rng.randrange(4)
        if rng.random() < 0.6:
            bag.add(key, count)
            model[key] += count
        else:
            assert bag.discard(key, count) == min(count, model[key])
            model[key] = max(0, model[key] - count)
    assert list(bag) == sorted(model.elements()) and dict(bag.items()) == +model
    assert bag == Multiset.from_counts(model.keys(), model.values()) == copy.deepcopy(bag)
    huge = Multiset.from_counts([HIGH], [2**64 - 1])
    assert huge and huge.total() == huge.count(HIGH) == 2**64 - 1 and huge.pop_last() == HIGH


def test_a_map_is_a_mapping():
    m = Map([(2, 20), (1, 10), (2, 22)])
    m[3] = 2**64 - 1
    m.update(Map({1: 11}))
    assert m == {1: 11, 2: 22, 3: 2**64 - 1} and list(m.values())[:2] == [11, 22]
    assert (m.get(9), m.get("a"), m.pop(3), m.setdefault(4, 40)) == (None, None, 2**64 - 1, 40)
    assert (m.search_item(3), m.popitem(), repr(m)) == ((2, 22), (4, 40), "Map({1: 11, 2: 22})")
    m.merge(Map({2: 1}), Map({2: 2, 5: 5}), combine=lambda key, kept, other: kept * 10 + other)
    m.merge(Map({5: 6}))
    assert m == {1: 11, 2: 2212, 5: 5}


@pytest.mark.parametrize(
    ("error", "combine"),
    [(ZeroDivisionError, lambda m: 1 // 0), (OverflowError, lambda m: -1), (RuntimeError, len)],
)
def test_an_exception_from_combine_comes_after_the_merge(error, combine):
    m = Map({1: 1, 2: 2})
    with pytest.raises(error):
        m.merge(Map({2: 20, 3: 30}), combine=lambda *_: combine(m))
    assert m == {1: 1, 2: 2, 3: 30}


def test_marks_follow_their_keys():
    marks = Marks()
    left, right = marks.add(-5, 1), marks.add(-5, 2, Gravity.RIGHT)
    marks.add(20, 3)
    marks.splice(-5, 0, 10)
    high = marks.split(0)
    assert (left.key, left.owner, right.key, right.owner) == (-5, marks, 5, high)
    assert right in high and right not in marks and high.between(5, 5) == [right]
    assert [(mark.key, mark.value) for mark in reversed(high)] == [(30, 3), (5, 2)]
    marks.merge(high)
    assert marks.pop_first() == (-5, left) and marks.pop_last()[1].value == 3
    with pytest.raises(KeyError):
        marks.remove(left)
    assert left.key is None and list(marks) == [right] and right.gravity is Gravity.RIGHT
    del marks
    gc.collect()
    assert (right.key, right.owner, right.value) == (None, None, 2)


def test_a_removed_mark_is_not_mistaken_for_a_later_one():
    marks = Marks()
    old = [marks.add(key) for key in range(100)]
    assert marks.remove_range(0, 49) == 50
    marks.clear()
    for key in range(100):
        marks.add(key)
    for mark in old:
        marks.discard(mark)
    assert len(marks) == 100 and all(mark.key is None for mark in old)
