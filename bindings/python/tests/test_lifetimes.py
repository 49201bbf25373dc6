"""What keeps a dictionary alive, and what the parts of a subclass's instance get."""

import gc
import operator
import weakref

import pytest
from riffle import Intervals, Map, Marks, Multiset, Set


@pytest.mark.parametrize("order", [iter, reversed])
def test_an_iterator_keeps_its_dictionary(order):
    marks, spans = Marks(), Intervals()
    marks.add_many([1, 20, 30])
    spans.add_many([1, 20], [5, 25])
    assert [mark.key for mark in order(marks.split(10))] == list(order([20, 30]))
    steps = order(spans.cut_range(10, 99))
    assert operator.length_hint(steps) == 1
    span = next(steps)
    assert span.range == (20, 25)
    del steps
    assert span.range is None and span.owner is None


def test_a_cycle_through_an_iterator_is_collected():
    marks = type("Watched", (Marks,), {})()
    marks.steps, alive = iter(marks), weakref.ref(marks)
    del marks
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("kind", [Set, Multiset, Map])
def test_a_finalizer_may_step_the_iterator_that_let_go_of_it(kind):
    seen = []
    steps = iter(type("Watched", (kind,), {"__del__": lambda _: seen.append(list(steps))})())
    assert list(steps) == [] and seen == [[]]


@pytest.mark.parametrize("kind", [Set, Multiset, Map, Marks, Intervals])
@pytest.mark.parametrize("slots", [{}, {"__slots__": ("name",)}])
def test_the_parts_of_a_subclass_have_its_attributes(kind, slots):
    whole = type("Named", (kind,), slots)()
    whole.name = "breakpoints"
    parts = [whole.split(5), whole.split_at(0), whole.cut_range(1, 2)]
    if kind is Set:
        parts += [whole | {2}, whole & {2}, whole - {2}, whole ^ {2}, {2} | whole, {2} - whole]
    if kind is Map:
        parts += [whole | {2: 2}, {2: 2} | whole]
    assert all(type(part) is type(whole) and part.name == "breakpoints" for part in parts)


def test_a_missing_key_goes_to_a_subclass_from_brackets_alone():
    tally = type("Tally", (Map,), {"__missing__": lambda _, key: -key})()
    assert (tally[7], tally.get(7), 7 in tally, (7, -7) in tally.items()) == (
        -7,
        None,
        False,
        False,
    )
