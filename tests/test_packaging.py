"""Consumers outside the checkout, for each way to get the library."""

import shutil
import sys
import tomllib

import pytest
from conftest import BUILD, QUICK, ROOT, STRICT, real_data, run

pytestmark = pytest.mark.slow


@pytest.fixture
def consumer(tmp_path):
    return shutil.copytree(ROOT / "c_tests/consumer", tmp_path / "consumer")


def build_and_run(consumer, *flags):
    run("cmake", "-S", consumer, "-B", consumer / "build", *flags)
    run("cmake", "--build", consumer / "build", "--parallel", 2)
    for program in "shared", "static", "cpp":
        assert run(consumer / "build" / program) == "42\n"
    assert "libriffle.so.1" in run("readelf", "-d", consumer / "build/shared")
    assert "libriffle" not in run("readelf", "-d", consumer / "build/static")


def pkg_config(libdir, *flags):
    return run(
        "pkg-config", *flags, "riffle", env={"PKG_CONFIG_PATH": libdir / "pkgconfig"}
    ).split()


def test_find_package_finds_a_moved_installation(consumer, prefix):
    build_and_run(consumer, f"-DCMAKE_PREFIX_PATH={prefix}")


def test_pkg_config_finds_a_moved_installation(consumer, libdir):
    main, program = consumer / "main.c", consumer / "main"
    run("cc", "-std=c99", *STRICT, main, "-o", program, *pkg_config(libdir, "--cflags", "--libs"))
    assert run(program, env={"LD_LIBRARY_PATH": libdir}) == "42\n"
    static = [
        flag.replace("-lriffle", "-l:libriffle.a")
        for flag in pkg_config(libdir, "--static", "--cflags", "--libs")
    ]
    run("cc", main, "-o", program, *static)
    assert run(program) == "42\n"


def test_the_installed_library_replays_a_real_history(tmp_path, libdir):
    edits, common = real_data("edits/seph-blog1.edits"), ROOT / "examples/common"
    sources = [ROOT / "examples/replay_edits.c", common / "text_input.c", f"-I{common}"]
    run("cc", *sources, "-o", tmp_path / "replay", *pkg_config(libdir, "--cflags", "--libs"))
    out = run(tmp_path / "replay", edits, env={"LD_LIBRARY_PATH": libdir})
    assert out.split() == edits.with_suffix(".expected").read_text().split()


@pytest.mark.parametrize("way", ["-DRIFFLE_FOLDER={}", "-DRIFFLE_URL=file://{}"])
def test_the_sources_build_within_another_project(consumer, repository, way):
    cargo = ["-DRIFFLE_CARGO_PROFILE=dev", f"-DRIFFLE_CARGO_TARGET_DIR={QUICK['CARGO_TARGET_DIR']}"]
    build_and_run(consumer, way.format(repository), *cargo)
    assert run("git", "status", "--porcelain", "--ignored", cwd=repository) == ""


def test_uninstall_removes_what_was_installed(tmp_path):
    run("cmake", "--install", BUILD, "--prefix", tmp_path)
    assert (tmp_path / "include/riffle.hpp").exists()
    run("cmake", "--build", BUILD, "--target", "uninstall")
    assert [path for path in tmp_path.rglob("*") if not path.is_dir()] == []


@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_pip_installs_a_package_that_runs_anywhere(source, repository, tmp_path):
    if source == "wheel":
        (package,) = (BUILD / "python").glob("*.whl")
    elif source == "sdist":
        run(
            sys.executable,
            "-m",
            "build",
            "--no-isolation",
            "--sdist",
            "--outdir",
            tmp_path,
            ROOT / "bindings/python",
        )
        (package,) = tmp_path.glob("*.tar.gz")
    else:
        package = f"git+file://{repository}#subdirectory=bindings/python"
    site = tmp_path / "site"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-build-isolation",
        "--no-index",
        "--no-cache-dir",
        "--target",
        site,
        package,
        env=QUICK,
    )
    program = "import riffle; print(riffle.Set([40, 42]).search(99), riffle.__file__)"
    out = run(sys.executable, "-S", "-c", program, cwd=tmp_path, env={"PYTHONPATH": site})
    assert out.split() == ["42", str(site / "riffle/__init__.py")]
    assert (site / "riffle/py.typed").exists()


def test_the_oldest_maturin_that_is_allowed_builds_the_source_package(tmp_path):
    project = ROOT / "bindings/python"
    (wanted,) = tomllib.loads((project / "pyproject.toml").read_text())["build-system"]["requires"]
    oldest = wanted.split(",")[0].replace(">=", "==")
    run(sys.executable, "-m", "pip", "install", "--target", tmp_path / "tools", oldest)
    maturin = tmp_path / "tools/bin/maturin"
    run(maturin, "sdist", "--out", tmp_path, cwd=project)
    shutil.unpack_archive(next(tmp_path.glob("*.tar.gz")), tmp_path / "source")
    (source,) = (tmp_path / "source").iterdir()
    run(maturin, "build", "--compatibility", "linux", "--out", tmp_path, cwd=source, env=QUICK)
    assert list(tmp_path.glob("libriffle-*.whl"))


def test_the_package_has_the_version_of_the_crate():
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
    (wheel,) = (BUILD / "python").glob("*.whl")
    assert wheel.name.split("-")[1] == version
