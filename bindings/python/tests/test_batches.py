"""Many edits in one call, and records on every kind."""

import random
from array import array

import pytest
from riffle import Flags, Gravity, Intervals, Map, Marks, Multiset, Set

KINDS = [Set, Multiset, Map, Marks, Intervals]


def make(kind):
    keys, numbers = [i * i % 4001 for i in range(900)], range(900)
    if kind is Intervals:
        ends = [key + key % 7 * (1 if key % 5 else 90) for key in keys]
        return Intervals.from_arrays(keys, ends, numbers, [i % 8 for i in numbers])
    if kind is Marks:
        return Marks.from_arrays(keys, numbers, [i % 2 for i in numbers])
    return Map.from_arrays(keys, numbers) if kind is Map else kind(keys)


def state(it):
    it.validate()
    return sorted(zip(*it.to_arrays(), strict=True)) if hasattr(it, "to_arrays") else list(it)


@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_is_its_edits_from_the_last_to_the_first(kind):
    rng, edits, position = random.Random(4), [], 100
    for _ in range(300):
        edits.append((position, rng.choice([0, 1, 20]), rng.choice([0, 0, 5])))
        position += edits[-1][1] + rng.choice([0, 0, 9])
    positions, removed, inserted = zip(*edits, strict=True)
    plain, recorded, twin = make(kind), make(kind), make(kind)
    for edit in reversed(edits):
        twin.splice(*edit)
    plain.splice_many(array("q", positions), array("Q", removed), array("Q", inserted))
    undo = recorded.edit_many(positions, removed, inserted)
    assert state(plain) == state(recorded) == state(twin)
    redo = undo.revert()
    assert state(recorded) == state(make(kind))
    redo.revert()
    assert state(recorded) == state(twin)


@pytest.mark.parametrize("kind", KINDS)
def test_edits_and_moves_are_taken_back_in_turn(kind):
    it = make(kind)
    edit, move = it.edit(50, 400, 3), it.edit_shift_range(1000, 2000, -700)
    with pytest.raises(ValueError, match="not the last edit"):
        edit.revert()
    move.revert()
    edit.revert()
    assert state(it) == state(make(kind))


@pytest.mark.parametrize("kind", KINDS)
def test_a_bad_batch_changes_nothing(kind):
    it = make(kind)
    for error, arguments in [
        (ValueError, ([9, 5], 0, 1)),
        (ValueError, ([5, 9], 5, 1)),
        (ValueError, ([5, 9], [1], 1)),
        (OverflowError, ([5, 9], 0, 2**62)),
        (TypeError, ([5, "9"], 0, 1)),
    ]:
        with pytest.raises(error):
            it.splice_many(*arguments)
    assert state(it) == state(make(kind))


def test_a_batch_reports_what_evaporates():
    spans = Intervals()
    first, _, last = spans.add_many([0, 10, 20], [4, 14, 24], flags=Flags.EVAPORATE)
    assert spans.splice_many_reporting([0, 2, 20], [2, 2, 4], 0) == [first, last]
    assert len(spans) == 1 and first.range is None


def test_handles_are_placed_and_those_that_left_come_back():
    spans, marks = Intervals(), Marks()
    word, line = spans.add(3, 8, 7, Flags.EVAPORATE, data="word"), spans.add(0, 20)
    spans.splice(2, 9, 0)
    spans.place([word, line], [3, 0], [8, 20])
    assert list(spans) == [line, word] and (word.range, word.value) == ((3, 8), 7)
    assert word.data == "word" and word.flags == Flags.EVAPORATE
    caret = marks.add(5)
    marks.remove(caret)
    marks.place([caret], [9])
    assert caret.key == 9 and marks[0] is caret
    with pytest.raises(ValueError):
        spans.place([word, line], [0, 9], [1, 8])
    with pytest.raises(ValueError):
        Marks().place([caret], [1])
    assert word.range == (3, 8) and caret.owner is marks


def test_flags_and_gravity_are_assigned():
    spans, marks = Intervals(), Marks()
    word, caret = spans.add(3, 8), marks.add(8)
    word.flags, caret.gravity = Flags.GROW_END, Gravity.RIGHT
    for handles in spans, marks:
        handles.splice(8, 0, 2)
    assert word.range == (3, 10) and caret.key == 10
    with pytest.raises(ValueError):
        word.flags = 8


def test_stretches_and_gaps_divide_a_range():
    spans = Intervals.from_arrays([0, 3, 8, 10, 12], [5, 8, 9, 10, 900])
    assert spans.covered(2, 20) == [(2, 9), (12, 20)]
    assert spans.gaps(-1, 999) == [(-1, 0), (9, 12), (900, 999)]


@pytest.mark.parametrize("length", [3, 0])
def test_the_active_one_of_two_tab_stops_takes_what_is_typed_between_them(length):
    stops, active = Intervals(), Flags.GROW_START | Flags.GROW_END
    first, second = stops.add(0, 3, flags=active), stops.add(3, 3 + length, flags=Flags.GROW_END)
    stops.splice(3, 0, 2)
    first.flags, second.flags = Flags(0), active
    stops.splice(5, 0, 4)
    assert (first.range, second.range) == ((0, 5), (5, 9 + length))
