"""Interrupts, finalizers, callbacks, threads and forks that come in the middle of a call."""

import copy
import gc
import itertools
import signal
import sys
import threading
import time
import weakref

import numpy as np
import pytest
from interpreter import program
from riffle import Flags, Intervals, Map, Marks, Multiset, Set

EVEN, ODD = np.arange(0, 120_000, 2), np.arange(1, 120_000, 2)


@pytest.fixture
def alarm():
    """Sets a timer that stands in for Ctrl-C."""
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    yield lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, handler)


def maps():
    return Map.from_arrays(EVEN, EVEN), Map.from_arrays(EVEN[::3] + 6, ODD[::3])


def sets():
    return Set(EVEN), Set(EVEN * 3 // 2)


def marks():
    both = Marks(), Marks()
    for each, keys in zip(both, (EVEN, ODD), strict=True):
        each.add_many(keys[:20_000])
    return both


def edited():
    spans = type("Edited", (Intervals,), {}).from_arrays(EVEN, ODD, flags=Flags.EVAPORATE)
    spans.undo = spans.edit(0, 50_000, 0)
    return spans, Intervals()


def state(both):
    return [each.to_arrays() if isinstance(each, Map) else each.to_array() for each in both]


@pytest.mark.parametrize(
    ("make", "call"),
    [
        (maps, Map.update),
        (maps, lambda a, b: a.merge(b, combine=lambda key, kept, other: kept + other)),
        (sets, lambda a, b: a.update(iter(b), range(-50_000, 0))),
        (sets, lambda a, b: a.difference_update(iter(b), range(50_000))),
        (sets, lambda a, b: a.symmetric_difference_update(iter(b))),
        (marks, lambda a, b: a.add_many(b.to_array())),
        (marks, lambda a, b: a.discard_many(a[::2])),
        (marks, Marks.merge),
        (marks, lambda a, b: a.add_many(b.to_array(), data=iter(b))),
        (marks, lambda a, b: a.edit(0, 30_000, 1)),
        (marks, lambda a, b: a.merge(copy.deepcopy(b))),
        (edited, lambda a, b: a.undo.revert()),
    ],
)
def test_an_interrupt_is_raised_and_leaves_all_or_nothing(make, call, alarm):
    both = make()
    before, start = state(both), time.perf_counter()
    call(*both)
    taken, after = time.perf_counter() - start, state(both)
    assert before != after
    for step in range(1, 13):
        both = make()
        with pytest.raises(KeyboardInterrupt):
            alarm(taken * step / 12)
            call(*both)
            time.sleep(60)
        assert state(both) in (before, after)


class Zeros(list):
    def __iter__(self):
        return itertools.repeat(0)


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.update(itertools.repeat(1)),
        lambda s: s.isdisjoint(itertools.repeat(1)),
        lambda s: s.difference_update(itertools.repeat(None)),
        lambda s: Multiset.from_counts([0], [2**60]) < Zeros(),
        lambda s: sum(Multiset.from_counts([0], [2**60])),
    ],
)
def test_an_endless_call_can_be_interrupted(call, alarm):
    s = Set([5])
    with pytest.raises(KeyboardInterrupt):
        alarm(0.02)
        call(s)
    assert list(s) == [5]


class Interrupting:
    def __index__(self):
        raise KeyboardInterrupt


class InterruptingHash:
    def __hash__(self):
        raise KeyboardInterrupt


@pytest.mark.parametrize("item", [Interrupting(), InterruptingHash()])
def test_an_interrupt_within_an_operand_is_not_taken_for_another_type(item):
    s, m = Set([1]), Map({1: 1})
    calls = [s.__contains__, s.discard, m.get, lambda it: m.pop(it, 0), lambda it: s & [it]]
    calls += [lambda it: s.__isub__([1, it]), lambda it: [it] - s, lambda it: s.issuperset([it])]
    for call in calls:
        with pytest.raises(KeyboardInterrupt):
            call(item)
    assert list(s) == [1] and m == {1: 1}


def test_an_interrupt_in_combine_merges_nothing():
    a, b = Map({1: 1, 2: 2}), Map({1: 5, 2: 6, 3: 7})
    with pytest.raises(KeyboardInterrupt):
        a.merge(b, combine=lambda key, kept, other: Interrupting() if key == 2 else other)
    assert (a, b) == ({1: 1, 2: 2}, {1: 5, 2: 6, 3: 7})


@pytest.mark.parametrize("kind", [Set, Multiset, Map, Marks, Intervals])
def test_an_argument_may_empty_the_dictionary_as_it_is_read(kind):
    d = kind()

    class Clearing:
        def __index__(self):
            d.clear()
            return 1

    def fill():
        keys = range(300)
        if kind in (Marks, Intervals):
            d.add_many(*[keys] * (1 + (kind is Intervals)))
        else:
            d.update(zip(keys, keys, strict=True) if kind is Map else keys)

    calls = [
        d.search,
        d.shift,
        d.split,
        lambda n: d.remove_range(0, n),
        lambda n: d.splice(0, n, n),
    ]
    calls += [lambda n: d.search_many([5, n]), lambda n: d.read_into(np.zeros(9, np.int64), n)]
    calls += [] if kind is Map else [lambda n: d[n:], lambda n: d[:n:n]]
    for call in calls:
        fill()
        call(Clearing())
        assert not d and d.validate() is None
    fill()
    with pytest.raises(IndexError):
        d.select(Clearing())


def test_finalizers_may_remove_and_move_handles_during_any_call():
    program("""
        import gc, random, weakref
        rng = random.Random(1)
        for kind, ends in (Marks, 1), (Intervals, 2):
            d = kind()
            def meddle(handle):
                if handle.owner is not None:
                    handle.move_to(*[rng.randrange(300)] * ends)
                    handle.owner.remove(handle)
                d.merge(d.split(150))
            class Cycle:
                def __init__(self):
                    self.me = self
                    weakref.finalize(self, meddle, d.add(*[rng.randrange(300)] * ends))
            gc.set_threshold(3)
            for round in range(300):
                for _ in range(5):
                    Cycle()
                for handle in d.add_many(*[range(0, 300, 7)] * ends):
                    weakref.finalize(handle, d.remove_range, 0, rng.randrange(9))
                for handle in [*d, *reversed(d), *d[::3], *d.page(0, 9)]:
                    assert handle.owner in (d, None) and repr(handle)
                d.remove_range(100, 200)
                if d:
                    d.pop_first()
                if round % 9 == 0:
                    d.clear()
                d.validate()
            gc.set_threshold(700)
            gc.collect()
    """)


def test_a_dictionary_that_is_being_freed_does_not_come_back_through_its_marks():
    assert (
        program("""
        import weakref
        class Sub(Marks): pass
        class Asks:
            def __del__(self): print(mark.owner)
        for kind in Marks, Sub:
            d = kind()
            mark = d.add(1)
            weakref.finalize(d, lambda: print(mark.owner))
            weakref.finalize(d.add(2), lambda: print(mark.owner))
            if kind is Sub:
                d.asks = Asks()
            del d
    """)
        == ["None"] * 5
    )


def test_objects_stay_usable_in_the_finalizers_of_their_own_cycle():
    seen = []

    class Document:
        def __init__(self):
            self.me, self.keys, self.map, self.marks = self, Set([1]), Map({1: 2}), Marks()
            self.mark, self.steps = self.marks.add(7), iter(self.keys)

        def __del__(self):
            is_owned = self.mark.owner is self.marks
            seen.append((list(self.steps), list(self.map.items()), self.mark.key, is_owned))

    Document()
    gc.collect()
    assert seen == [([1], [(1, 2)], 7, True)]


def test_nothing_is_kept_alive():
    class Sub(Set):
        pass

    cycle, intervals = Sub([1]), Intervals()
    cycle.steps = iter(cycle)
    handles = [weakref.ref(intervals.add(i, i + 1, 0, Flags.EVAPORATE)) for i in range(0, 12, 2)]
    assert all(handle() for handle in handles)
    removals = [intervals.pop_first, lambda: intervals.remove(intervals[0])]
    removals += [lambda: intervals.remove_range(4, 4), lambda: intervals.splice(6, 1, 0)]
    removals += [lambda: intervals.cut_range(0, 7), intervals.clear]
    for done, remove in enumerate(removals, 1):
        remove()
        assert [handle() is None for handle in handles] == [i < done for i in range(6)]
    cycle = weakref.ref(cycle)
    gc.collect()
    assert cycle() is None


def test_the_interpreter_exits_in_silence():
    assert program("""
        import os, threading
        class Last:
            def __del__(self, write=os.write, kinds=(Set, Marks)):
                self.marks.add(2).gravity
                write(1, b"%d " % (len(self.map.items()) + len(kinds[0]([1]).to_array())))
        last = Last()
        last.me, last.marks, last.map = last, Marks(), Map({1: 1})
        mark, intervals, big = last.marks.add(1), Intervals(), Set(range(0, 10**6, 3))
        interval = intervals.add(1, 1000)
        def work(big=big):
            while True:
                big.serialize()
        # The thread must not keep this module's globals, and with them `last`.
        threading.Thread(target=type(work)(work.__code__, {}, None, (big,)), daemon=True).start()
    """) == ["2"]


@pytest.mark.parametrize(
    "call",
    [
        "Set(nap() for _ in range(10**9))",
        "Map({1: 1}).merge(Map({1: 1}), combine=nap)",
        "Set().add(type('Slow', (), {'__index__': nap})())",
    ],
)
def test_the_interpreter_may_exit_while_a_daemon_thread_is_in_a_callback(call):
    program(f"""
        import threading, time, sys
        def nap(*_, sleep=time.sleep):
            return sleep(0.001) or 1
        def work():
            while True:
                {call}
        class Lingers:
            def __del__(self, sleep=time.sleep):
                sleep(0.05)
        sys.lingers = Lingers()
        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.02)
    """)


def test_a_class_of_two_kinds_cannot_confuse_them():
    class Both(Map, Marks):
        pass

    both = Both({1: 12345})
    for call in Marks.pop_first, Marks.clear, Marks.between, lambda it: Marks.add(it, 1):
        with pytest.raises(TypeError):
            call(both)
    assert both == {1: 12345}


def on_another_thread(work):
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(60)
    assert not thread.is_alive()


def test_combine_may_wait_for_a_thread_that_uses_its_map():
    m, calls, seen = Map({1: 1, 2: 2}), [], []

    def meddle():
        seen.append(dict(m))
        m[2], m[9] = 20, 9

    def combine(key, kept, other):
        calls.append((key, kept))
        if len(calls) == 1:
            on_another_thread(meddle)
        return kept + other

    m.merge(Map({1: 100, 2: 100}), combine=combine)
    assert seen == [{1: 1, 2: 2}] and m == {1: 101, 2: 120, 9: 9}
    assert calls == [(1, 1), (2, 2), (2, 20)]


def test_a_merge_gives_up_if_its_keys_keep_changing():
    m, other = Map({1: 0}), Map({1: 0})

    def combine(*_):
        on_another_thread(lambda: m.update({1: m[1] + 1}))
        return 999

    with pytest.raises(RuntimeError, match="kept changing"):
        m.merge(other, combine=combine)
    assert 0 < m[1] < 999 and other == {1: 0}


def test_a_thread_in_combine_holds_up_no_other_object():
    def combine(*_):
        on_another_thread(lambda: Map({1: 1}).merge(Map({1: 2}), combine=max) or Marks().add(1))
        return 5

    m = Map({1: 1})
    m.merge(Map({1: 1}), combine=combine)
    assert m == {1: 5}


@pytest.mark.parametrize(
    "call",
    [
        lambda a, b: Set(np.asarray(a.to_array())),
        lambda a, b: a.serialize(),
        lambda a, b: a.validate(),
        Set.merge,
        Set.__and__,
        Set.__ixor__,
    ],
)
def test_a_long_call_lets_other_threads_run(call):
    """With no switches by time, the other thread runs only where a call lets it."""
    keys, ticks, done = np.arange(0, 10**9, 1000), [], threading.Event()

    def tick():
        while not done.wait(0.0001):
            ticks.append(None)

    interval, thread = sys.getswitchinterval(), threading.Thread(target=tick)
    sys.setswitchinterval(1000)
    thread.start()
    try:
        for _ in range(200):
            a, b = Set(keys), Set(keys + 7)
            ticks.clear()
            call(a, b)
            if ticks:
                break
        assert ticks
    finally:
        done.set()
        thread.join()
        sys.setswitchinterval(interval)


def test_threads_that_merge_in_opposite_directions_lose_nothing():
    a, b = Set(EVEN), Set(ODD)

    def work(own, other):
        for i in range(150):
            own.merge(other)
            part = own & Set(ODD)
            own.isdisjoint(other)
            other |= part
            other.add(-1 - i)

    threads = [threading.Thread(target=work, args=both, daemon=True) for both in [(a, b), (b, a)]]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    assert not any(thread.is_alive() for thread in threads)
    assert a | b == Set(range(-150, 120_000))


def test_a_fork_finds_every_object_whole_and_free():
    program("""
        import os, signal, threading, time
        s, flip, m = Set(range(0, 10**6, 4)), Set(range(1, 10**6, 4)), Map({1: 1})
        def toggle():
            while True:
                s.symmetric_difference_update(flip)
        def combine():
            m.merge(Map({1: 2}), combine=lambda *_: time.sleep(1000))
        for work in toggle, combine:
            threading.Thread(target=work, daemon=True).start()
        for _ in range(20):
            time.sleep(0.002)
            if (child := os.fork()) == 0:
                signal.alarm(30)
                s.validate()
                s.add(-1)
                m[2] = 2
                os._exit(len(s) not in (250_001, 500_001) or m != {1: 1, 2: 2})
            assert os.waitpid(child, 0)[1] == 0
    """)


def test_running_out_of_memory_raises_and_changes_nothing():
    program("""
        import itertools, resource
        s, heavy = Set([1]), Multiset.from_counts([5], [2**40])
        resource.setrlimit(resource.RLIMIT_AS, (2**28, 2**28))
        for call in heavy.to_array, lambda: heavy[:], lambda: s.update(itertools.repeat(2)):
            try:
                call()
                raise AssertionError
            except MemoryError:
                assert list(s) == [1]
    """)
