import codecs
import random
import shutil
import sys
from pathlib import Path

import pytest
from conftest import BUILD, ROOT, example, real_data, run


def test_the_demo_shows_the_five_operations():
    out = example("demo")
    assert "{7, 10, 12, 20, 22}" in out and "10,000,000 keys" in out


def test_the_small_examples_print_what_they_should():
    assert example("editor_marks").splitlines()[1:] == [
        "the [quick] brown |fox",
        "a [quick] brown |fox",
        "a [very slow] brown |fox",
    ]
    assert example("timer_queue").splitlines() == [
        "40: flush",
        "50: ping",
        "70: compact",
        "70: retry",
    ]
    assert example("union_split_find").splitlines()[-1].endswith(" 0 1 0 1 0 0 0 0")


def test_highlights_follow_edits_a_moved_paragraph_and_an_undo():
    out = example("highlight").replace("\x1b[43;30m", "[").replace("\x1b[0m", "]")
    assert [frame.splitlines()[1:] for frame in out.split("-- ")[1:]] == [
        ["A [fox] met a [fox].", "The hen ran.", "No [fox] saw it."],
        ["A red [wolf] met a hen.", "The hen ran.", "No [fox] saw it."],
        ["No [fox] saw it.", "A red [wolf] met a hen.", "The hen ran."],
        ["[lf] met"],
        ["No [lf] met a hen.", "The hen ran."],
        ["No [fox] saw it.", "A red [wolf] met a hen.", "The hen ran."],
    ]


@pytest.mark.skipif(not shutil.which("luajit"), reason="no luajit")
def test_luajit_needs_no_glue():
    out = run("luajit", ROOT / "examples/ffi.lua", BUILD / "lib/libriffle.so")
    assert out.splitlines() == ["2", "an argument is invalid"]


def test_ctypes_needs_no_glue():
    assert run(sys.executable, ROOT / "examples/ffi.py", BUILD / "lib/libriffle.so") == "2\n"


@pytest.mark.parametrize("flags", [[], ["--by-merging"]])
@pytest.mark.parametrize("trace", ["sveltecomponent", "seph-blog1"])
def test_real_editing_histories_end_at_the_expected_positions(trace, flags):
    expected = real_data(f"edits/{trace}.expected").read_text().split()
    assert example("replay_edits", *flags, real_data(f"edits/{trace}.edits")).split() == expected


@pytest.mark.parametrize(
    "name", ["wikileaks-noquotes", "census1881", "uscensus2000", "weather_sept_85"]
)
def test_the_unions_of_real_sets_match_their_table(name):
    row = next(
        line for line in real_data("README.md").read_text().splitlines() if f"| {name}" in line
    )
    size, total, staggered_size, staggered_total = row.replace("|", " ").split()[2:]
    path = real_data(f"sets/{name}.txt")
    assert example("union_sets", path) == f"size {size}, sum {total}\n"
    assert example("union_sets", path, 1001) == f"size {staggered_size}, sum {staggered_total}\n"


def test_mergeable_trees_times_random_operations():
    assert "101 merges" in example("mergeable_trees", "--random", 1000)


@pytest.mark.parametrize("reach", [1, 3, 200])
def test_graded_roads_cost_what_a_table_of_every_height_gives(reach):
    rng, heights = random.Random(reach), range(-30, 31)
    rows = [
        (
            rng.randint(max(i - reach, i > 0), i),
            rng.choice(heights),
            rng.randint(1, 9),
            rng.randrange(6),
        )
        for i in range(200)
    ]
    costs = [{h: weight * abs(h - ground) for h in heights} for _, ground, weight, _ in rows]
    for cost, (parent, _, _, climb) in list(zip(costs, rows, strict=True))[:0:-1]:
        for h in heights:
            costs[parent - 1][h] += min(cost[near] for near in cost if abs(near - h) <= climb)
    text = "".join("{} {} {} {}\n".format(*row) for row in rows)
    out = [int(word) for word in example("grade_roads", "-", input=text.encode()).split()]
    chosen = list(zip(out[::2], rows, strict=True))
    assert out[1::2] == [min(cost.values()) for cost in costs]
    assert sum(weight * abs(h - ground) for h, (_, ground, weight, _) in chosen) == out[1]
    assert all(abs(h - out[2 * parent - 2]) <= climb for h, (parent, _, _, climb) in chosen[1:])


READERS = {
    "grade_roads {}": ("0 10 3 0\n1 0 1 4\n", "10 6\n6 0\n"),
    "replay_edits {}": ("0 0 9 2 2 5\n1 2 0 0\n", "3\n"),
    "union_sets {} 10": ("1 2\n-9 3\n", "size 3, sum 16\n"),
    "lz77 extract {} 0-4": ("literal 97\nliteral 98\ncopy 2 3\n", "ababa\n"),
    "mergeable_trees {}": ("insert 1\ninsert 2\nmerge 2 1\nparent 2\nparent 1\n", "1\nnone\n"),
}
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: ("# \u010a\n" + text).encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", " \n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "tabs and comments": lambda text: text.replace(" ", "\t").replace("\n", " # é\n").encode(),
}


def read(command, path, **options):
    return example(*(word.format(path) for word in command.split()), **options)


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("command", READERS)
def test_files_are_read_as_people_save_them(command, form, tmp_path):
    text, expected = READERS[command]
    (tmp_path / "input").write_bytes(SAVED_AS[form](text))
    assert read(command, tmp_path / "input") == expected


@pytest.mark.parametrize("command", READERS)
def test_readers_give_help_take_a_pipe_and_name_a_missing_file(command):
    text, expected = READERS[command]
    assert example(command.split()[0], "--help").startswith("usage:")
    assert example(command.split()[0], status=2).startswith("usage:")
    assert read(command, "-", input=text.encode()) == expected
    assert read(command, "missing.txt", status=1).startswith("missing.txt: ")


@pytest.mark.parametrize(
    ("command", "line", "cause"),
    [
        ("replay_edits {}", "8 0 0 0", "the position must be a whole number from 0 to 7"),
        ("replay_edits {}", "0 0 5 2 1", "the line ends before an offset"),
        ("replay_edits {}", "0 0 5 1 1 2", 'unexpected "2"'),
        ("grade_roads {}", "3 0 1 1", "the parent must be a whole number from 0 to 2"),
        ("union_sets {} 10", "1.5", 'not "1.5"'),
        ("union_sets {} 10", "9223372036854775808", "a key must be a whole number"),
        ("union_sets {} 10", "9223372036854775807", "past 64 bits"),
        ("union_sets {} 10", "1\0", "NUL"),
        ("lz77 extract {} 0-4", "copy -1 3", "points forward"),
        ("lz77 extract {} 0-4", "copy 6 1", "points before the start"),
        ("lz77 extract {} 0-4", "copy 1 9223372036854775807", "grows past"),
        ("lz77 extract {} 0-4", "literal 256", "from 0 to 255"),
        ("lz77 extract {} 0-4", "paste 1", 'not "paste"'),
        ("mergeable_trees {}", "link 2 1", "node 2 is not a root"),
        ("mergeable_trees {}", "cut 7", "node 7 does not exist"),
        ("mergeable_trees {}", "graft 1", "unknown command"),
    ],
)
def test_a_malformed_line_is_named_with_its_cause(command, line, cause, tmp_path):
    text, path = READERS[command][0], tmp_path / "input"
    path.write_bytes((text + "\n" + line).replace("\n", "\r\n").encode())
    complaint = read(command, path, status=1)
    assert complaint.startswith(f"{path}:{len(text.splitlines()) + 2}: ") and cause in complaint


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
@pytest.mark.parametrize(
    "command",
    [
        *["demo", "editor_marks", "highlight", "timer_queue", "union_split_find", "lz77 sample"],
        *["mergeable_trees --random 100", "lz77 --help", "lz77 find {} a", *READERS],
    ],
)
def test_output_that_cannot_be_written_is_an_error(command):
    text = READERS[command][0] if command in READERS else "literal 97"
    name, *arguments = command.format("-").split()
    full = ["sh", "-c", '"$@" > /dev/full', "sh", BUILD / "examples" / name, *arguments]
    assert "cannot write" in run(*full, input=text.encode(), status=2 if "find " in command else 1)
