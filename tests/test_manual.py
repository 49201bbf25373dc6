"""Compiles and runs the samples of the manual, and checks its links. Cargo runs those in Rust."""

import re
import sys

import pytest
from conftest import ROOT, STRICT, run

PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
    ROOT / "bindings/python/DESCRIPTION.md",
]
COMPILERS = {"c": ["cc", "-xc", "-std=c99"], "cpp": ["c++", "-xc++", "-std=c++17"]}


def samples(*languages):
    return [
        pytest.param(match[1], match[2], id=f"{page.stem}-{match[1]}-{number}")
        for page in PAGES
        for number, match in enumerate(
            re.finditer(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)
        )
        if match[1] in languages
    ]


@pytest.mark.parametrize(("language", "code"), samples("c", "cpp"))
def test_a_compiled_sample_prints_what_its_comments_say(language, code, tmp_path, prefix, libdir):
    flags = [f"-I{prefix}/include", f"-L{libdir}", "-lriffle", "-o", tmp_path / "sample"]
    run(*COMPILERS[language], *STRICT, "-", *flags, input=code.encode())
    out = run(tmp_path / "sample", env={"LD_LIBRARY_PATH": libdir})
    assert out.splitlines() == re.findall(r"// prints (.*)", code) != []


@pytest.mark.parametrize(("language", "code"), samples("python"))
def test_a_python_sample_runs(language, code, tmp_path):
    assert "assert" in code and run(sys.executable, "-c", code, cwd=tmp_path) == ""


@pytest.mark.slow
@pytest.mark.parametrize(("language", "code"), samples("cmake"))
def test_a_cmake_sample_builds(language, code, tmp_path, prefix, repository):
    head = "cmake_minimum_required(VERSION 3.21)\nproject(app C)\n"
    (tmp_path / "CMakeLists.txt").write_text(head + code)
    (tmp_path / "main.c").write_bytes((ROOT / "c_tests/consumer/main.c").read_bytes())
    flags = [
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DRIFFLE_URL=file://{repository}",
        "-DRIFFLE_CARGO_PROFILE=dev",
    ]
    run(
        "cmake",
        "-S",
        tmp_path,
        "-B",
        tmp_path / "build",
        *flags,
        f"-DRIFFLE_CARGO_TARGET_DIR={ROOT}/target/scratch",
    )
    run("cmake", "--build", tmp_path / "build")
    assert run(tmp_path / "build/app") == "42\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_names_every_function():
    declared = set(re.findall(r"(riffle_\w+)\(", (ROOT / "include/riffle.h").read_text()))
    assert declared - set(re.findall(r"riffle_\w+", (ROOT / "docs/api.md").read_text())) == set()


def test_each_guarantee_names_a_test_that_exists():
    patterns = ["c_tests/*.c*", "src/**/*.rs", "tests/*.*", "bindings/python/tests/*.py"]
    code = "".join(path.read_text() for pattern in patterns for path in ROOT.glob(pattern))
    named = re.findall(
        r"`(?!riffle_)([a-z0-9]+(?:_[a-z0-9]+){3,})`", (ROOT / "docs/guarantees.md").read_text()
    )
    assert len(named) > 20 and [name for name in named if name not in code] == []
