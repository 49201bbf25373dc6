"""With memory exhausted a call succeeds, or raises MemoryError and changes nothing."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import starved
from riffle import Interval, Intervals, Mark, Marks, Undo

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and RLIMIT_AS")


def failures(check, kind, cases):
    code = f"""from starved import *
gc.freeze()
for case in {cases}: in_a_child({check}, {kind.__name__}, case)"""
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, timeout=900)
    return (done.stdout + done.stderr).decode(), done.returncode


@pytest.mark.parametrize("kind", starved.CALLS)
def test_every_public_name_is_called(kind):
    handles = {Marks: [Mark, Undo], Intervals: [Interval, Undo]}.get(kind, [])
    public = {name for it in [kind, *handles] for name in dir(it) if not name.startswith("_")}
    assert public <= set(re.findall(r"\.(\w+)", starved.CALLS[kind]))


@pytest.mark.parametrize("kind", starved.CALLS)
def test_each_call_survives_with_no_memory_left(kind):
    assert failures("with_no_memory_left", kind, starved.calls_of(kind)) == ("", 0)


@pytest.mark.parametrize("kind", starved.CALLS)
def test_each_call_survives_each_failed_allocation_of_python(kind):
    pytest.importorskip("_testcapi")
    check = "with_each_allocation_of_python_failing"
    assert failures(check, kind, starved.calls_of(kind)) == ("", 0)


@pytest.mark.parametrize("kind", [Marks, Intervals])
def test_clearing_and_freeing_need_no_memory(kind):
    assert failures("data_is_freed_with_no_memory_left", kind, ["del", "clear"]) == ("", 0)
