"""The lz77 program. c_tests/lz77.cpp checks its algorithms against a plain search."""

import os
import pty
import signal
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT, example, real_data, run

LZ77 = BUILD / "examples/lz77"


def capped(kibibytes):
    return ["sh", "-c", f'ulimit -d {kibibytes} && exec "$@"', "sh", LZ77]


@pytest.fixture(scope="module")
def trillion(tmp_path_factory):
    phrases = tmp_path_factory.mktemp("sample") / "phrases"
    phrases.write_text(example("lz77", "sample"))
    return phrases


def test_it_reads_and_searches_a_real_file(tmp_path):
    path, phrases = ROOT / "include/riffle.h", tmp_path / "phrases"
    text = path.read_text()
    phrases.write_text(example("lz77", "compress", path))
    assert example("lz77", "extract", phrases, f"0-{len(text) - 1}") == text + "\n"
    for pattern in "riffle_mark_find(", "amortized", "/", "   ", text[500:9000]:
        places = [at for at in range(len(text)) if text.startswith(pattern, at)]
        assert int(example("lz77", "find", phrases, pattern)) == places[0]
        assert int(example("lz77", "find", "--count", phrases, pattern)) == len(places)
        assert [*map(int, example("lz77", "find", "--all", phrases, pattern).split())] == places


def test_no_occurrence_is_status_1_and_no_pattern_an_error(trillion):
    for options in [], ["--all"]:
        assert "does not occur" in example("lz77", "find", *options, trillion, "treap", status=1)
    done = subprocess.run([LZ77, "find", "--count", trillion, "treap"], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (1, b"0\n", b"")
    assert "empty" in example("lz77", "find", "--count", trillion, "", status=2)
    assert "missing.lz: " in example("lz77", "find", "missing.lz", "hay", status=2)
    assert "-:1: " in example("lz77", "find", "-", "hay", input=b"paste 1", status=2)
    assert "usage" in example("lz77", "find", "--all", trillion, status=2)


def test_it_searches_a_trillion_bytes_in_a_few_megabytes(trillion):
    assert 100 < len(trillion.read_text().splitlines()) < 500
    at = int(run(*capped(8192), "find", trillion, "needle"))
    assert at > 10**11 and run(*capped(8192), "extract", trillion, f"{at}-{at + 5}") == "needle\n"
    assert len(example("lz77", "extract", trillion, 10**12 - 1)) == 2
    assert "not within" in example("lz77", "extract", trillion, 10**12, status=1)


def test_it_counts_more_than_it_will_list(trillion):
    count = int(run(*capped(32768), "find", "--count", trillion, "hay"))
    refusal = run(*capped(32768), "find", "--all", trillion, "hay", status=2)
    assert count > 10**11 and f"{count} times, which is more than memory holds" in refusal


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN])
@pytest.mark.parametrize("command", ["find --all {} a", "extract {} 0-999999"])
def test_a_closed_pipe_ends_it_quietly(command, handler, tmp_path):
    (tmp_path / "phrases").write_text("literal 97\ncopy 1 999999\n")
    with subprocess.Popen(
        [LZ77, *(word.format(tmp_path / "phrases") for word in command.split())],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGPIPE, handler),
    ) as process:
        assert process.stdout.read(1) in (b"0", b"a")
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() in (0, -signal.SIGPIPE)


def test_a_full_disk_is_an_error(trillion):
    with open("/dev/full", "w") as full:
        done = subprocess.run([LZ77, "extract", trillion, "0"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"cannot write" in done.stderr


def test_compress_shows_progress_only_on_a_terminal():
    command, (screen, terminal) = [LZ77, "compress", ROOT / "README.md"], pty.openpty()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as lines:
        while b"100%" not in shown:
            shown += lines.read(4096)
    assert shown.count(b"%") > 50 and subprocess.run(command, capture_output=True).stderr == b""


def test_it_compresses_reads_and_searches_a_real_history_in_little_memory(tmp_path):
    text = run(sys.executable, ROOT / "benches/history.py", real_data("texts/seph-blog1.json.gz"))
    path, phrases = tmp_path / "history", tmp_path / "phrases"
    path.write_bytes(text.encode())
    phrases.write_text(run(*capped(2 * len(text) // 1024), "compress", path))
    assert len(phrases.read_text().splitlines()) <= 33_035
    places = example("lz77", "find", "--all", phrases, "performance").split()
    assert (len(places), places[0], places[-1]) == (53_419, "316", "93963352")
    assert int(example("lz77", "find", "--count", phrases, "e")) == text.count("e")
    is_same = run(*capped(40_000), "extract", phrases, f"0-{len(text) - 1}") == text + "\n"
    assert is_same
