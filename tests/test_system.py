"""What a system gets beside the library: packages, manual pages, and a script for gdb."""

import os
import re
import shutil

import pytest
from conftest import BUILD, ROOT, STRICT, run
from test_abi import functions

PROGRAM = """
#include <riffle.hpp>
#include <string>
void stop() {}
riffle::Set spread(riffle::Key (*key)(riffle::Key)) {
    std::vector<riffle::Key> keys;
    for (riffle::Key i = 0; i < 9000; i++) keys.push_back(key(i));
    return riffle::Set(keys);
}
int main() {
    riffle::Set empty, pair{-5, INT64_MAX}, gone, kept = std::move(gone);
    riffle::Set narrow = spread([](auto i) { return i * 100; });
    riffle::Set wide = spread([](auto i) { return i * 100000; });
    riffle::Set wider = spread([](auto i) { return i << 40; });
    riffle::Set bitmap = spread([](auto i) { return i * 3; });
    riffle::Set runs = spread([](auto i) { return i < 2 ? i : i + (i / 900 + 1) * 100000; });
    riffle::Set bursts = spread([](auto i) { return (i + 10) / 12 << 34 | (i + 10) % 12 * 50; });
    narrow.shift(-7);
    riffle::Multiset bag{7, 3, 7};
    riffle::Map map{{1, 10}, {2, 20}};
    riffle::Marks marks;
    auto held = marks.add_many({{4}, {9}, {4, 0, riffle::Gravity::right}});
    riffle::Intervals spans;
    auto also = spans.add_many({{2, 5}, {2, 900}, {6, 8}});
    riffle::MapOf<double> objects{{3, 0.5}};
    objects.shift(1);
    const riffle_dict *handle = map.handle();
    stop();
    return !handle;
}"""
PRINTED = {
    "empty": "set of 0",
    "gone": "dictionary, moved from",
    "pair": "set of 2 = {-5, 9223372036854775807}",
    "narrow": "set of 9000 = {-7, 93, 193...}",
    "wide": "set of 9000 = {0, 100000, 200000...}",
    "wider": f"set of 9000 = {{0, {2**40}, {2**41}...}}",
    "bitmap": "set of 9000 = {0, 3, 6...}",
    "runs": "set of 9000 = {0, 1, 100002...}",
    "bursts": f"set of 9000 = {{500, 550, {2**34}...}}",
    "bag": "multiset of 3 = {3, 7, 7}",
    "map": "map of 2 = {[1] = 10, [2] = 20}",
    "handle": "map of 2 = {[1] = 10, [2] = 20}",
    "marks": "marks of 3 = {4, 4, 9}",
    "spans": "intervals of 3 = {2, 2, 6}",
    "objects": "map of 1 = {[4] = 0.5}",
}


def needs(*tools):
    return pytest.mark.skipif(not all(map(shutil.which, tools)), reason=f"needs {tools}")


def check_gdb(folder, flags, *first):
    run("c++", "-xc++", "-std=c++17", "-g", "-", *flags, input=PROGRAM.encode(), cwd=folder)
    commands = [*first, "break stop", "run", "up", "set print elements 3"]
    commands += [f"print {name}" for name in PRINTED]
    out = run("gdb", "-nx", "-batch", *(f"-ex={command}" for command in commands), folder / "a.out")
    assert re.findall(r"^\$\d+ = riffle (.*)", out, re.M) == list(PRINTED.values())


@needs("gdb")
def test_gdb_prints_every_kind_and_every_form_of_leaf(tmp_path, prefix, libdir):
    flags = [f"-I{prefix}/include", f"-L{libdir}", f"-Wl,-rpath,{libdir}", "-lriffle"]
    check_gdb(tmp_path, flags, f"source {prefix}/share/riffle/riffle_gdb.py")


@needs("man")
def test_each_function_has_a_page_that_says_what_the_header_does(prefix):
    folder = prefix / "share/man/man3"
    assert {page.stem for page in folder.iterdir()} == functions() | {"riffle"}
    header = (ROOT / "include/riffle.h").read_text()
    rendered = run("sh", "-c", "man --warnings -E ascii -l *.3 2>&1", cwd=folder)
    assert "warning" not in rendered
    text = re.sub(r"\s", "", rendered)
    for comment, declaration in re.findall(r"/\*\*(.*?)\*/\n(.*?)\n\n", header, re.S):
        for part in [*comment.replace("\n *", "\n").split("\n\n"), declaration]:
            assert re.sub(r"[\s`]", "", part) in text


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    run("cpack", "-G", "DEB", "-B", folder, cwd=BUILD)
    return {path.name.split("_")[0]: path for path in folder.glob("*.deb")}


@pytest.mark.slow
@needs("dpkg-shlibdeps", "file")
def test_the_packages_have_their_dependencies_and_debians_folders(packages):
    assert set(packages) == {"libriffle1", "libriffle-dev"}
    version = run("dpkg-deb", "-f", packages["libriffle1"], "Version").strip()
    assert "libc6 (>= " in run("dpkg-deb", "-f", packages["libriffle1"], "Depends")
    assert f"libriffle1 (= {version})" in run(
        "dpkg-deb", "-f", packages["libriffle-dev"], "Depends"
    )
    assert run("dpkg-deb", "-I", packages["libriffle1"], "shlibs").startswith("libriffle 1 ")
    libdir = "./usr/lib/" + run("cc", "-print-multiarch").strip()
    runtime, development = (
        run("dpkg-deb", "-c", packages[name]) for name in ("libriffle1", "libriffle-dev")
    )
    assert f"{libdir}/libriffle.so.1 -> " in runtime and "/include/" not in runtime
    assert f"{libdir}/libriffle.so -> " in development and "/local/" not in runtime + development


@pytest.mark.slow
@pytest.mark.skipif(not os.environ.get("RIFFLE_TEST_INSTALL"), reason="it would change this system")
def test_the_packages_install_serve_a_program_and_go_again(packages, tmp_path):
    dpkg = ["dpkg"] if os.geteuid() == 0 else ["sudo", "dpkg"]
    consumer = shutil.copytree(ROOT / "c_tests/consumer", tmp_path / "consumer")
    try:
        # Small images are set up to leave manual pages out.
        run(*dpkg, "--path-include=/usr/share/*", "--install", *packages.values())
        files = [path for path in run("dpkg", "-L", *packages).split() if not os.path.isdir(path)]
        flags = run(
            "pkg-config",
            "--cflags",
            "--libs",
            "riffle",
            env={"PKG_CONFIG_PATH": libdir_of(files) + "/pkgconfig"},
        ).split()
        run("cc", *STRICT, consumer / "main.c", *flags, cwd=tmp_path)
        assert run(tmp_path / "a.out") == "42\n"
        run("cmake", "-S", consumer, "-B", tmp_path / "build")
        run("cmake", "--build", tmp_path / "build")
        assert [run(tmp_path / "build" / name) for name in ("static", "cpp")] == ["42\n"] * 2
        assert "riffle_merge(" in run("man", "riffle_merge")
        check_gdb(tmp_path, ["-lriffle"])
    finally:
        run(*dpkg, "--purge", *packages)
    assert [path for path in files if os.path.lexists(path)] == []


def libdir_of(files):
    return next(os.path.dirname(path) for path in files if path.endswith("/libriffle.a"))
