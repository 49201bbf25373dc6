"""The C ABI against its committed baseline, which may only grow."""

import os
import re

import pytest
from conftest import BUILD, ROOT, STRICT, run

HEADER = ROOT / "include/riffle.h"
BASELINE = ROOT / "tests/abi.txt"


def declarations(header):
    """Each constant, type and function of the header on a line, without parameter names."""
    code = re.sub(r"/\*.*?\*/|//[^\n]*", "", header, flags=re.DOTALL)
    constants = re.findall(r"^#define RIFFLE_(?!VERSION\b)\w+ \S+$", code, flags=re.MULTILINE)
    code = re.sub(r'^#.*$|extern "C" \{|\}', "", code, flags=re.MULTILINE)
    statements = (" ".join(statement.split()) for statement in code.split(";")[:-1])
    unnamed = (re.sub(r"(?<=[ *])\w+(?=,|\)$)", "", line) for line in statements)
    return {*constants, *(re.sub(r" ([,)])", r"\1", line) for line in unnamed)}


def functions():
    return set(
        re.findall(
            r"^(?!typedef).*?(riffle_\w+)\(",
            "\n".join(declarations(HEADER.read_text())),
            re.MULTILINE,
        )
    )


def test_nothing_in_the_baseline_was_removed_or_changed():
    baseline, current = set(BASELINE.read_text().splitlines()), declarations(HEADER.read_text())
    assert baseline - current == set()
    if os.environ.get("RIFFLE_WRITE_HEADER"):
        BASELINE.write_text("".join(f"{line}\n" for line in sorted(current)))
    else:
        assert current - baseline == set(), "`make header` adds these to the baseline"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("int64_t delta);", "int32_t delta);"),
        ("ERR_KIND -3", "ERR_KIND -30"),
        ("riffle_trim(", "riffle_cut("),
        ("int32_t riffle_kind", "int64_t riffle_kind"),
    ],
)
def test_the_comparison_sees_a_change(old, new):
    header = HEADER.read_text()
    assert declarations(header) - declarations(header.replace(old, new))


def check_exports(folder):
    for flag, name in ("--dynamic", "libriffle.so"), ("--extern-only", "libriffle.a"):
        lines = run("nm", flag, "--defined-only", folder / name).splitlines()
        assert {line.split()[2] for line in lines if len(line.split()) == 3} == functions()
    assert "soname: [libriffle.so.1]" in run("readelf", "-d", folder / "libriffle.so")


def test_the_libraries_export_the_functions_of_the_header_and_nothing_else():
    check_exports(BUILD / "lib")


@pytest.mark.parametrize("compiler", ["cc -xc -std=c99", "c++ -xc++ -std=c++17"])
def test_the_header_is_strict(compiler):
    assert run(*compiler.split(), *STRICT, "-pedantic-errors", "-fsyntax-only", HEADER) == ""


def test_every_function_has_a_c_test():
    tests = "".join(path.read_text() for path in (ROOT / "c_tests").glob("*.c"))
    assert functions() - set(re.findall(r"riffle_\w+", tests)) == set()


def test_every_function_that_can_run_out_of_memory_is_made_to():
    commented = re.findall(
        r"/\*\*((?:(?!\*/).)*)\*/\s*riffle_status (\w+)\(", HEADER.read_text(), re.DOTALL
    )
    allocating = {name for comment, name in commented if "RIFFLE_ERR_NO_MEMORY" in comment}
    played = "".join((ROOT / "c_tests" / name).read_text() for name in ["scenes.h", "allocation.c"])
    assert len(allocating) > 30 and allocating - set(re.findall(r"riffle_\w+", played)) == set()
