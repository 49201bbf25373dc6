"""Data, undo, batches and lazy objects, under finalizers, threads and fork."""

import os
import random
import threading

import pytest
from interpreter import program
from riffle import Flags, Intervals


def test_finalizers_may_change_intervals_as_their_objects_are_made():
    program("""
        import copy, gc, pickle, random
        rng, spans, undos = random.Random(1), Intervals(), []
        def revert():
            try:
                undos.append(undos.pop().revert())
            except (IndexError, ValueError):
                pass
        def touch(span):
            if span is not None:
                span.data, span.value = Meddler(), 1
        changes = [revert, spans.clear, lambda: spans.remove_range(0, 99), undos.clear]
        changes += [lambda: undos.append(spans.edit(rng.randrange(300), 30, 2))] * 2
        changes += [lambda: spans.overlap(0, 50), lambda: next(iter(spans), None)]
        class Meddler:
            def __init__(self):
                self.me = self
            def __del__(self):
                if gc.get_threshold()[0] == 2:
                    rng.choice(changes)()
        gc.set_threshold(2)
        for round in range(400):
            spans.merge(Intervals.from_arrays(range(0, 300, 9), range(5, 305, 9), 0, 4))
            for call in spans.copy, lambda: spans.overlap(0, 300), lambda: list(spans):
                Meddler()
                assert all(it.owner in (spans, None) or it.range for it in call())
            touch(spans.nearest(rng.randrange(300)))
            Meddler()
            try:
                spans.pop_last()
            except KeyError:
                pass
            rng.choice(changes)()
            spans.validate()
        gc.set_threshold(700)
        gc.collect()
    """)


def test_threads_may_edit_iterate_and_ask_at_once():
    spans = Intervals.from_arrays(range(2000), range(3, 2003), range(2000), Flags.EVAPORATE)
    turn, failures = threading.Lock(), []

    def work(seed):
        rng = random.Random(seed)
        for _ in range(40):
            with turn:
                undo = spans.edit(rng.randrange(2000), 50, 1)
                for span in spans.at(rng.randrange(2000)):
                    span.data = seed
                undo.revert()
            values = [span.value for span in spans]
            spans.overlap_many(range(500), range(1, 501))
            if len(values) != len(set(values)) or len(values) < 1900:
                failures.append(values)

    threads = [threading.Thread(target=work, args=(seed,)) for seed in range(4)]
    for step in threading.Thread.start, threading.Thread.join:
        for thread in threads:
            step(thread)
    assert not failures and spans.to_arrays()[1].tolist() == list(range(3, 2003))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_the_child_of_a_fork_may_revert_and_go_on_iterating():
    assert (
        program("""
        import os, threading
        spans = Intervals.from_arrays(range(9000), range(1, 9001), flags=Flags.EVAPORATE)
        steps, undo = iter(spans), spans.edit(0, 5000, 0)
        def ask():
            while True:
                spans.overlap_many(range(4000), range(4000))
        threading.Thread(target=ask, daemon=True).start()
        for _ in range(10):
            if (child := os.fork()) == 0:
                undo.revert()
                os._exit(len(spans) != 9000 or sum(it.end for it in steps) != 9000 * 9001 // 2)
            print(os.waitpid(child, 0)[1])
    """)
        == ["0"] * 10
    )
