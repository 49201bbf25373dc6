"""Building in other settings than the default: each works, or stops with a message."""

import os
import shutil
import sys

import pytest
from conftest import BUILD, QUICK, ROOT, run
from test_abi import check_exports

pytestmark = pytest.mark.slow

SCRATCH = ROOT / "target/scratch"
HOST = run("rustc", "--print", "host-tuple").strip()
LIBRARY_ONLY = ["-DBUILD_TESTING=OFF", "-DRIFFLE_EXAMPLES=OFF"]


def build(folder, *flags, source=ROOT, profile="dev", **options):
    target = ROOT / "target" if profile == "release" else SCRATCH
    settings = [f"-DRIFFLE_CARGO_PROFILE={profile}", f"-DRIFFLE_CARGO_TARGET_DIR={target}"]
    run("cmake", "-S", source, "-B", folder, *LIBRARY_ONLY, *settings, *flags)
    return run("cmake", "--build", folder, **options)


def crate(folder, manifest, **sources):
    (folder / "src").mkdir(parents=True)
    head = f'[package]\nname = "{folder.name}"\nversion = "0.1.0"\nedition = "2024"\n'
    (folder / "Cargo.toml").write_text(head + manifest)
    for name, code in sources.items():
        (folder / f"src/{name}.rs").write_text(code)
    return folder


def cargo(folder, *command, **options):
    return run(
        "cargo", *command, "--offline", cwd=folder, env={"CARGO_TARGET_DIR": SCRATCH}, **options
    )


def test_a_build_of_the_library_does_not_compile_cbindgen(tmp_path):
    build(tmp_path, f"-DRIFFLE_CARGO_TARGET_DIR={tmp_path}/target")
    crates = {path.name.split("-")[0] for path in tmp_path.glob("target/**/deps/*.rlib")}
    assert crates == {"libarrayvec", "libcfg_if", "libcrc32fast", "liblibc"}


FIVE_OPERATIONS = """#include <riffle.h>
int main(void) {
    riffle_dict *set, *other, *high;
    int64_t found;
    return riffle_make_set(1, &set) || riffle_make_set(9, &other) || riffle_merge(set, other) ||
           riffle_split(set, 5, &high) || riffle_shift(high, -2) ||
           riffle_search(high, 8, &found) || found != 7;
}"""


@pytest.mark.skipif(not HOST.startswith("x86_64"), reason="the sizes are those of x86-64")
def test_the_library_and_a_static_program_stay_small(tmp_path):
    build(tmp_path, profile="release")
    run("strip", "-o", "stripped.so", "lib/libriffle.so", cwd=tmp_path)
    assert (tmp_path / "stripped.so").stat().st_size <= 1_500_000
    (tmp_path / "main.c").write_text(FIVE_OPERATIONS)
    flags = ["-s", "-Wl,--gc-sections", "-lpthread", "-ldl", "-lm"]
    run("cc", f"-I{ROOT}/include", "main.c", "lib/libriffle.a", *flags, cwd=tmp_path)
    run(tmp_path / "a.out")
    assert (tmp_path / "a.out").stat().st_size <= 1_000_000


def test_each_profile_gives_its_own_whole_archive(tmp_path):
    archives = []
    for profile in "release", "dev", "release":
        build(tmp_path, profile=profile)
        check_exports(tmp_path / "lib")
        archives.append(run("nm", tmp_path / "lib/libriffle.a"))
    assert archives[0] == archives[2] != archives[1]


@pytest.mark.parametrize("linker", ["ld.bfd", "ld.gold"])
def test_the_archive_links_beside_another_rust_library(linker, tmp_path):
    build(tmp_path, f"-DCMAKE_LINKER={shutil.which(linker) or pytest.skip(f'no {linker}')}")
    check_exports(tmp_path / "lib")
    other = '#[no_mangle] extern "C" fn other() -> bool {'
    other += " std::panic::catch_unwind(|| panic!()).is_err() }"
    run("rustc", "--crate-type=staticlib", "-o", tmp_path / "other.a", "-", input=other.encode())
    main = "#include <riffle.h>\nbool other(void);\n"
    main += "int main(void) { riffle_dict *set; return riffle_make_set(1, &set) || !other(); }"
    (tmp_path / "main.c").write_text(main)
    for archives in ["lib/libriffle.a", "other.a"], ["other.a", "lib/libriffle.a"]:
        run(
            "cc", f"-I{ROOT}/include", "main.c", *archives, "-lpthread", "-ldl", "-lm", cwd=tmp_path
        )
        run(tmp_path / "a.out")


def test_tools_that_cannot_seal_the_archive_stop_the_build(tmp_path):
    complaint = build(tmp_path, f"-DCMAKE_OBJCOPY={shutil.which('true')}", status=2)
    assert "Could not hide" in complaint and not (tmp_path / "lib/libriffle.a").exists()


def test_the_cargo_on_the_path_comes_before_that_in_the_home_folder(tmp_path):
    for folder in "bin", "home/.cargo/bin":
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "cargo").symlink_to(shutil.which("cargo"))
    path = f"{tmp_path}/bin:{os.environ['PATH']}"
    env = {"PATH": path, "CARGO_HOME": tmp_path / "home/.cargo"}
    run("cmake", "-S", ROOT, "-B", tmp_path / "build", *LIBRARY_ONLY, env=env)
    cache = (tmp_path / "build/CMakeCache.txt").read_text()
    assert f"RIFFLE_CARGO:FILEPATH={tmp_path}/bin/cargo\n" in cache


def test_ldflags_reach_the_library(tmp_path, monkeypatch):
    monkeypatch.setenv("LDFLAGS", "-Wl,-rpath,/opt/toolchain/lib -Wl,-rpath,'$ORIGIN/more'")
    build(tmp_path)
    assert "[/opt/toolchain/lib:$ORIGIN/more]" in run(
        "readelf", "-d", tmp_path / "lib/libriffle.so"
    )


def test_a_cargo_target_is_followed_or_refused(tmp_path):
    build(tmp_path)
    build(tmp_path, env={"CARGO_BUILD_TARGET": HOST})
    check_exports(tmp_path / "lib")
    built = SCRATCH / HOST / "debug/libriffle.so"
    assert (tmp_path / "lib/libriffle.so").read_bytes() == built.read_bytes()
    complaint = build(tmp_path, env={"CARGO_BUILD_TARGET": "no-such-target"}, status=2)
    assert "no-such-target" in complaint
    run(
        "cmake",
        "--install",
        tmp_path,
        "--prefix",
        tmp_path / "prefix",
        status=1,
        env={"CARGO_BUILD_TARGET": "no-such-target"},
    )


def test_a_wheel_follows_the_cargo_target(tmp_path):
    env = {**QUICK, "CARGO_BUILD_TARGET": HOST}
    flags = ["--no-isolation", "--wheel", "--outdir", tmp_path]
    built = SCRATCH / HOST / "debug/lib_native.so"
    built.unlink(missing_ok=True)
    run(sys.executable, "-m", "build", *flags, ROOT / "bindings/python", env=env)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path, "zip")
    assert (tmp_path / "riffle/_native.abi3.so").read_bytes() == built.read_bytes()


def configure_for(folder, system, *flags, **options):
    """Configures as for another system, with a Rust that has no target installed."""
    toolchain, rustc = folder / "toolchain.cmake", folder / "rustc"
    settings = {"SYSTEM_NAME": system, "TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY"}
    toolchain.write_text("".join(f"set(CMAKE_{k} {v})\n" for k, v in settings.items()))
    rustc.write_text(f'#!/bin/sh\nexec rustc --sysroot "{folder}" "$@"\n')
    rustc.chmod(0o755)
    command = ["cmake", "-S", ROOT, "-B", folder / "build", "--toolchain", toolchain]
    return run(*command, f"-DRIFFLE_RUSTC={rustc}", *LIBRARY_ONLY, *flags, **options)


@pytest.mark.skipif(not HOST.startswith("x86_64"), reason="uses this machine's C compiler")
@pytest.mark.parametrize(
    ("system", "flags", "target"),
    [("Linux", "-m32", "i686-unknown-linux-gnu"), ("FreeBSD", "", "x86_64-unknown-freebsd")],
)
def test_a_toolchain_file_names_the_target_to_install(system, flags, target, tmp_path):
    complaint = configure_for(tmp_path, system, f"-DCMAKE_C_FLAGS={flags}", status=1)
    assert f"rustup target add {target}" in complaint


def test_the_rust_target_can_be_overridden(tmp_path):
    flag = "-DRIFFLE_RUST_TARGET=aarch64-unknown-linux-musl"
    complaint = configure_for(tmp_path, "Linux", flag, status=1)
    assert "rustup target add aarch64-unknown-linux-musl" in complaint
    complaint = configure_for(tmp_path, "Linux", "-DRIFFLE_RUST_TARGET=none", status=1)
    assert 'Rust has no target "none"' in complaint


def test_the_sources_build_below_a_cargo_workspace(repository, tmp_path):
    app = crate(tmp_path / "app", "[workspace]\n", main="fn main() {}")
    vendored = shutil.copytree(repository, app / "vendor/riffle")
    build(tmp_path / "build", source=vendored)
    check_exports(tmp_path / "build/lib")
    assert run("git", "status", "--porcelain", "--ignored", cwd=vendored) == ""
    # It may also be a member of that workspace.
    cargo(app, "add", "riffle", "--path", vendored, "--no-default-features")
    assert "riffle v" in cargo(app, "tree")


def test_an_installation_can_be_stripped(tmp_path):
    run("cmake", "--install", BUILD, "--prefix", tmp_path, "--strip")
    libdir = next(tmp_path.glob("lib*/**/libriffle.a")).parent
    check_exports(libdir)
    assert ".symtab" in run("readelf", "-S", BUILD / "lib/libriffle.so")
    assert ".symtab" not in run("readelf", "-S", libdir / "libriffle.so")


def test_a_cdylib_that_depends_on_the_crate_keeps_its_own_name(tmp_path):
    manifest = f'[lib]\ncrate-type = ["cdylib"]\n[dependencies]\nriffle.path = "{ROOT}"\n'
    code = '#[unsafe(no_mangle)] extern "C" fn none() -> u64 { riffle::Set::new().len() }'
    plugin = crate(tmp_path / "plugin", manifest, lib=code)
    shutil.copy(ROOT / "Cargo.lock", plugin)
    cargo(plugin, "build")
    dynamic = run("readelf", "-d", SCRATCH / "debug/libplugin.so")
    assert "NEEDED" in dynamic and "libriffle" not in dynamic and "NODELETE" not in dynamic


def test_two_versions_share_a_program_without_the_c_abi(repository, tmp_path):
    later = shutil.copytree(repository, tmp_path / "later") / "Cargo.toml"
    later.write_text(later.read_text().replace('\nversion = "', '\nversion = "1', 1))
    manifest = "[dependencies]\n" + "".join(
        f'{name} = {{ package = "riffle", path = "{path}", default-features = false }}\n'
        for name, path in [("old", ROOT), ("new", later.parent)]
    )
    code = """fn main() {
        let bytes = old::Set::from_keys(&[40, 42]).unwrap().serialize().unwrap();
        print!("{:?}", new::Set::deserialize(&bytes).unwrap());
    }"""
    both = crate(tmp_path / "both", manifest, main=code)
    assert cargo(both, "run") == "{40, 42}"
    assert "cbindgen" not in cargo(both, "tree")
    symbols = run("nm", SCRATCH / "debug/both")
    assert " riffle_" not in symbols and "silence_panics" not in symbols
