"""Puts the shared library in a wheel, and its Rust sources in an sdist."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCES = [
    "Cargo.toml",
    "Cargo.lock",
    "build.rs",
    "cbindgen.toml",
    "src",
    "benches/search.rs",
    "tests/header.rs",
    "LICENSE",
]


def build_library(crate: Path) -> Path:
    cargo = shutil.which("cargo") or shutil.which(Path.home() / ".cargo/bin/cargo")
    if cargo is None:
        raise RuntimeError("building libriffle from source needs Rust, and cargo is not on PATH")
    profile = os.environ.get("RIFFLE_CARGO_PROFILE", "release")
    target = Path(os.environ.get("CARGO_TARGET_DIR", crate / "target")).absolute()
    # The same flags as in cmake/Library.cmake, so that the two can share a build.
    flags = ["--locked", "--lib", "--crate-type", "cdylib,staticlib", "--profile", profile]
    # Where the library lands depends on cargo's configuration, so cargo is asked.
    flags += ["--target-dir", str(target), "--message-format", "json-render-diagnostics"]
    built = subprocess.run([cargo, "rustc", *flags], cwd=crate, check=True, stdout=subprocess.PIPE)
    messages = map(json.loads, built.stdout.splitlines())
    files = [Path(name) for message in messages for name in message.get("filenames", [])]
    libraries = [file for file in files if file.name in ("libriffle.so", "libriffle.dylib")]
    load = [sys.executable, "-c", "import ctypes, sys; ctypes.CDLL(sys.argv[1])"]
    if not libraries or subprocess.run([*load, libraries[0]]).returncode != 0:
        raise RuntimeError("cargo built no library that this Python loads; see CARGO_BUILD_TARGET")
    return libraries[0]


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        crate = root / "rust" if (root / "rust").is_dir() else root.parent.parent
        if self.target_name == "sdist":
            build_data["force_include"] |= {str(crate / name): f"rust/{name}" for name in SOURCES}
            return
        library = str(build_library(crate))
        if version == "editable":
            shutil.copyfile(library, root / "riffle/libriffle.so")
        else:
            build_data["force_include"][library] = "riffle/libriffle.so"
            build_data["force_include"][str(crate / "LICENSE")] = "riffle/LICENSE"
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
