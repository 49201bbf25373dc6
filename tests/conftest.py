"""What the tests of programs, packages and documents share. `make test` builds what they run."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
DATA = Path(os.environ.get("RIFFLE_DATA") or ROOT.parent / "shared" / "data")
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
# Builds from other folders check the plumbing, and so take the quick profile.
QUICK = {"MATURIN_PEP517_ARGS": "--profile dev", "CARGO_TARGET_DIR": ROOT / "target/scratch"}


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left to `make test-slow`")


def run(*command, status=0, env=None, **options):
    """Returns what a command printed, or if it is to fail, its complaint."""
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
        **options,
    )
    out, err = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
    assert done.returncode == status, out[-3000:] + err[-3000:]
    return err if status else out


def example(name, *arguments, **options):
    return run(BUILD / "examples" / name, *arguments, **options)


def real_data(name):
    if not (DATA / name).exists():
        pytest.skip(f"no {name} under RIFFLE_DATA")
    return DATA / name


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """A git repository elsewhere, of the files as they are now."""
    copy = tmp_path_factory.mktemp("repository")
    ignored = shutil.ignore_patterns("target", "build", ".tools", ".git", "corpus", ".*_cache")
    shutil.copytree(ROOT, copy, ignore=ignored, dirs_exist_ok=True)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in ["init", "-b", "main"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]:
        run("git", *identity, *command, cwd=copy)
    return copy


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """An installation that was staged under DESTDIR, and then moved."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", "/opt/riffle", env={"DESTDIR": folder / "stage"})
    return (folder / "stage/opt/riffle").rename(folder / "moved")


@pytest.fixture(scope="session")
def libdir(prefix):
    return next(prefix.glob("lib*/**/libriffle.a")).parent
