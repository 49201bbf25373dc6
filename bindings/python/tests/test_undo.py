"""Edits that are taken back, and made again."""

import random
import weakref

import pytest
from riffle import Flags, Intervals, Marks


def state(handles):
    return [(it.value, it.key if isinstance(handles, Marks) else it.range) for it in handles]


@pytest.mark.parametrize("kind", [Marks, Intervals])
def test_edits_are_undone_and_redone_in_turn(kind):
    rng = random.Random(2)
    starts = [rng.randrange(900) for _ in range(500)]
    if kind is Marks:
        handles = Marks.from_arrays(starts, range(500), [i % 2 for i in range(500)])
    else:
        ends = [start + rng.choice([0, 3, 40, 700]) for start in starts]
        handles = Intervals.from_arrays(starts, ends, range(500), [i % 8 for i in range(500)])
    states, undos = [state(handles)], []
    for _ in range(40):
        undos.append(handles.edit(rng.randrange(900), rng.choice([0, 1, 60]), rng.choice([0, 9])))
        states.append(state(handles))
    redos = []
    for before in reversed(states[:-1]):
        redos.append(undos.pop().revert())
        assert state(handles) == before
    for after in states[1:]:
        redos.pop().revert()
        assert state(handles) == after
    handles.validate()


def test_an_interval_that_evaporated_comes_back_as_the_same_object():
    spans = Intervals()
    word = weakref.ref(spans.add(3, 8, flags=Flags.EVAPORATE, data="word"))
    undo = spans.edit(0, 2**64 - 1, 0)
    assert not spans and word().range is None
    redo = undo.revert()
    del undo
    assert list(spans) == [word()] and (word().range, word().data) == ((3, 8), "word")
    undo = redo.revert()
    assert not spans and word() is not None
    del undo
    assert word() is None


def test_reverting_out_of_order_or_twice_changes_nothing():
    spans = Intervals()
    word = spans.add(3, 8)
    first, second = spans.edit(0, 0, 1), spans.edit(5, 9, 0)
    with pytest.raises(ValueError, match="not the last edit"):
        first.revert()
    assert word.range == (4, 5)
    second.revert().revert().revert()
    with pytest.raises(ValueError, match="already"):
        second.revert()
    rest = spans.split(0)
    redo = first.revert()
    spans.merge(rest)
    spans.shift(1)
    with pytest.raises(ValueError, match="splice or shift"):
        redo.revert()
    assert word.range == (5, 10)


def test_handles_may_come_and_go_between_an_edit_and_its_undo():
    spans = Intervals()
    removed, kept = spans.add(3, 8), spans.add(4, 20)
    undo = spans.edit(2, 8, 4)
    spans.remove(removed)
    typed = spans.add(3, 5, flags=Flags.EVAPORATE)
    rest = spans.split(4)
    with pytest.raises(ValueError, match="another dictionary"):
        undo.revert()
    spans.merge(rest)
    redo = undo.revert()
    assert (removed.range, kept.range, typed.range) == (None, (4, 20), None)
    redo.revert()
    assert (removed.range, kept.range, typed.range) == (None, (6, 16), (3, 5))
