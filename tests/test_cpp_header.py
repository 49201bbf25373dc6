"""The C++ header under other settings than those of the C++ tests."""

import signal

import pytest
from conftest import ROOT, STRICT, run

# Apple's and Unreal's headers, Qt and Windows define these.
MACROS = ["check(x)", "verify(x)", "require(x)", "ensure(x)", "min(a,b)", "max(a,b)"]
WORDS = ["slots", "signals", "emit", "near", "far", "small", "interface"]
PROGRAM = """
#include <riffle.hpp>
int main(int count, char **) {
    riffle::Map map{{1, 10}};
    riffle::MapOf<int> objects{{1, 1}};
    riffle::Value dropped = 0;
    map.on_drop([&](riffle::Key, riffle::Value value) { dropped += value; });
    map[1] = 5;
    objects.merge(riffle::MapOf<int>{{1, 2}}, [](riffle::Key, int a, int b) { return a + b; });
    if (count == 2) map.shift(INT64_MAX);
    if (count == 3) map.at(9);
    return !(dropped == 10 && objects[1] == 3);
}"""


@pytest.fixture
def compiled(tmp_path, prefix, libdir):
    def compile_with(code, *flags):
        paths = [f"-I{prefix}/include", f"-L{libdir}", f"-Wl,-rpath,{libdir}", "-lriffle"]
        run("c++", "-xc++", *STRICT, *flags, "-", *paths, input=code.encode(), cwd=tmp_path)
        return tmp_path / "a.out"

    return compile_with


def test_without_exceptions_an_error_ends_the_program(compiled):
    program = compiled(PROGRAM, "-std=c++17", "-fno-exceptions", "-fno-rtti")
    run(program)
    assert run(program, "shift", status=-signal.SIGABRT).startswith("riffle: ")
    assert "no such key" in run(program, "use", "at", status=-signal.SIGABRT)


def test_common_macros_do_not_disturb_it(compiled):
    headers = "".join(path.read_text() for path in (ROOT / "include/riffle").iterdir())
    includes = {line for line in headers.splitlines() if line.startswith("#include <")}
    macros = [f"#define {name} @" for name in MACROS + WORDS]
    lines = [*sorted(includes - {"#include <compare>", "#include <riffle.h>"}), *macros, PROGRAM]
    run(compiled("\n".join(lines), "-std=c++17"))


def test_the_classes_are_ranges_in_cpp20(compiled):
    code = """
    #include <riffle.hpp>
    #include <ranges>
    #include <set>
    using namespace std;
    static_assert(ranges::bidirectional_range<riffle::Map> && ranges::sized_range<riffle::Set>);
    static_assert(ranges::bidirectional_range<riffle::MapOf<int>> && regular<riffle::Multiset>);
    int main() {
        riffle::Set set{1, 2, 3};
        riffle::Map map{{1, 10}, {2, 20}};
        auto last = *(map | views::reverse | views::values).begin();
        erase_if(set, [](auto key) { return key == 2; });
        return !(last == 20 && (set <=> riffle::Set{1, 4}) < 0 && set == riffle::Set{1, 3});
    }"""
    run(compiled(code, "-std=c++20"))
