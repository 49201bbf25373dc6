"""What keeps a dictionary alive, and what the parts of a subclass's instance get."""

import copy
import gc
import operator
import threading
import weakref

import pytest
from interpreter import program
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


@pytest.mark.parametrize(
    "link",
    [
        "new = Kind(); new.next = iter(last)",
        "new = Kind(); new.next = last.edit(0, 0, 1)",
        "new = Kind(); new.add(1, data=last)",
        "new = Kind(); new.add(1, data=iter(last))",
        "new = Keys(); new.next = iter(last)",
        "new = Keys(); new.next = last.items() if isinstance(last, Keys) else None",
    ],
)
def test_a_chain_of_any_length_is_freed_on_a_small_stack(link):
    code = f"""
        import threading, weakref
        class Kind(Marks): pass
        class Keys(Multiset): pass
        def chain():
            last = Kind()
            first = weakref.ref(last)
            for _ in range(200_000):
                {link}
                last = new
            del new, last
            print(first() is None)
        threading.stack_size(512 << 10)
        threading.Thread(target=chain).start()
    """
    assert program(code) == ["True"]


@pytest.mark.parametrize("kind", [Set, Multiset, Map, Marks, Intervals])
@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
@pytest.mark.parametrize("hook", ["__reduce__", "__reduce_ex__"])
def test_a_copy_follows_the_recipe_of_a_subclass(kind, duplicate, hook):
    original = type("Own", (kind,), {hook: lambda own, *_: (type(own), (), {"by": "recipe"})})()
    original.lock = threading.Lock()
    assert vars(duplicate(original)) == {"by": "recipe"}


def test_a_subclass_may_build_on_the_recipe_of_marks():
    marks = type("Own", (Marks,), {"__reduce__": lambda own: Marks.__reduce__(own)})()
    marks.add(4, data=[marks])
    (mark,) = other = copy.deepcopy(marks)
    assert mark.key == 4 and mark.data[0] is other is not marks
